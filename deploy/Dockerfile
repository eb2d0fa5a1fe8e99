# From the top of the checkout: docker build -f deploy/Dockerfile -t kith .
# Then: docker run -v "$PWD/kith.yaml:/etc/kith/kith.yaml:ro" -e NEO4J_PASSWORD -p 127.0.0.1:8080:8080 kith
# The config, and any file that it names, must be readable by user 65532.
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION=devel
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /kith ./cmd/kith

# The binary is static and carries its time zones, so it needs only the public authorities.
FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /kith /kith
USER 65532:65532
WORKDIR /etc/kith
EXPOSE 8080
ENTRYPOINT ["/kith"]
CMD ["serve", "--json", "--listen", "0.0.0.0:8080"]
