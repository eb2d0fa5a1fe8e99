# From the top of the checkout: docker build -f deploy/Dockerfile -t kith .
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
