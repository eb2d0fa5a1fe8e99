package spark

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kith/kith/internal/schedule"
)

// statement is the stream of one statement's answers, taken up again where it broke off, as when a gateway limits a stream's life.
// The library's own way is of no use: it fails when the server ends a stream, as that does every two minutes, and sleeps past a cancelled context.
type statement struct {
	grpc.ClientStream
	session *session
	ctx     context.Context
	open    func(method string) (grpc.ClientStream, error)

	request      proto.Message
	operation    string
	lastResponse string
	openedAt     time.Time
	complete     bool
}

func (s *session) reattaching(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
	if method != service+"ExecutePlan" {
		return open(ctx, desc, conn, method, options...)
	}
	return &statement{session: s, ctx: ctx, open: func(method string) (grpc.ClientStream, error) {
		return open(ctx, desc, conn, service+method, options...)
	}}, nil
}

// SendMsg only keeps the request. RecvMsg sends it, since that may have to be repeated.
func (s *statement) SendMsg(request any) error {
	named, ok := request.(interface {
		proto.Message
		GetOperationId() string
	})
	if !ok {
		return errors.New("the client library sent a statement without an id")
	}
	s.request, s.operation = named, named.GetOperationId()
	options := named.ProtoReflect().New().Interface()
	if err := protojson.Unmarshal([]byte(`{"requestOptions": [{"reattachOptions": {"reattachable": true}}]}`), options); err != nil {
		return err
	}
	options.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		named.ProtoReflect().Set(field, value)
		return true
	})
	return nil
}

func (*statement) CloseSend() error { return nil }

func (s *statement) RecvMsg(reply any) error {
	const mostFailures, shortLife = 5, time.Second
	if s.complete {
		return io.EOF
	}
	var err error
	failures, again := 0, !s.openedAt.IsZero()
	for range schedule.Attempts(s.ctx, 50*time.Millisecond, shortLife) {
		if err = s.receive(reply, again); err == nil {
			return nil
		}
		s.ClientStream = nil
		// The request itself may have been lost.
		again = s.lastResponse != "" || !strings.Contains(err.Error(), "OPERATION_NOT_FOUND")
		if time.Since(s.openedAt) > shortLife {
			failures = 0
		}
		if failures++; again && !brokeOff(err) || failures > mostFailures {
			break
		}
	}
	if errors.Is(err, io.EOF) {
		return status.Error(codes.Unavailable, "the answer to a statement broke off")
	}
	s.release()
	return err
}

func brokeOff(err error) bool {
	code, text := status.Code(err), err.Error()
	return errors.Is(err, io.EOF) || code == codes.Unavailable || code == codes.DeadlineExceeded ||
		strings.Contains(text, "RST_STREAM") || strings.Contains(text, "INVALID_CURSOR.DISCONNECTED")
}

func (s *statement) receive(reply any, again bool) error {
	if s.ClientStream == nil {
		if err := s.attach(again); err != nil {
			return err
		}
	}
	if err := s.ClientStream.RecvMsg(reply); err != nil {
		return err
	}
	if response, ok := reply.(interface {
		proto.Message
		GetResponseId() string
	}); ok {
		fields := response.ProtoReflect()
		s.lastResponse, s.complete = response.GetResponseId(), fields.Has(fields.Descriptor().Fields().ByName("result_complete"))
	}
	if s.complete {
		_ = s.ClientStream.RecvMsg(reply.(proto.Message).ProtoReflect().New().Interface()) // only its end frees the stream
		s.release()
	}
	return nil
}

func (s *statement) attach(again bool) (err error) {
	method, request := "ExecutePlan", s.request
	if again {
		fields := map[string]any{"operationId": s.operation}
		if s.lastResponse != "" {
			fields["lastResponseId"] = s.lastResponse
		}
		method = "ReattachExecute"
		if request, err = newRequest(method, s.session.name(), fields); err != nil {
			return err
		}
	}
	s.openedAt = time.Now()
	if s.ClientStream, err = s.open(method); err != nil {
		return err
	}
	if err := s.ClientStream.SendMsg(request); err != nil {
		return err
	}
	return s.ClientStream.CloseSend()
}

// release lets the server forget the statement, which may hold an upload. At worst it does so with the session.
func (s *statement) release() {
	_, _ = s.session.call(s.ctx, "ReleaseExecute", s.session.name(), map[string]any{"operationId": s.operation, "releaseAll": map[string]any{}})
}
