// Package spark runs SQL on a Spark Connect server, in a work folder that ends with the run.
// It is the only package that knows the client library.
package spark

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"maps"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/apache/spark-connect-go/spark/sql"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/secret"
	"github.com/kith/kith/internal/spark/address"
	"github.com/kith/kith/internal/tlsconfig"
)

// answerLimit bounds every call that runs no job on the cluster.
const answerLimit = 30 * time.Second

// tokenVariable is where Spark's own clients look for a token.
const tokenVariable = "SPARK_CONNECT_AUTHENTICATE_TOKEN"

// server is how to reach one Connect server.
type server struct {
	address.Server
	credentials credentials.TransportCredentials
	tokenFile   string // read for each call, so that another program can renew the token
}

func newServer(c config.Spark) (server, error) {
	s, err := address.ParseServer(c.URL)
	if err != nil {
		return server{}, problem.BadInput.Errorf("Spark's URL %w", err)
	}
	s.Token = cmp.Or(string(c.Token), s.Token, os.Getenv(tokenVariable))
	if !address.IsHeaderValue(s.Token) {
		return server{}, problem.BadInput.Errorf("Spark's token holds a line break or another character that cannot be sent; remove it")
	}
	encryption, err := tlsconfig.Load("spark.tls", c.TLS)
	if encryption == nil && (s.TLS || s.Token != "" && !s.IsLoopback()) { // no token crosses a network in the clear
		encryption = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	if encryption == nil {
		return server{s, insecure.NewCredentials(), c.TokenFile}, err
	}
	return server{s, credentials.NewTLS(encryption), c.TokenFile}, err
}

// GetRequestMetadata implements credentials.PerRPCCredentials.
func (s server) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	headers := map[string]string{}
	maps.Copy(headers, s.Headers)
	if s.Token != "" {
		headers["authorization"] = "Bearer " + secret.Renewed(s.tokenFile, s.Token)
	}
	return headers, nil
}

// RequireTransportSecurity implements credentials.PerRPCCredentials. newServer has seen to that.
func (server) RequireTransportSecurity() bool { return false }

// session is one of Spark's, with a connection of its own.
type session struct {
	server server
	conn   *grpc.ClientConn
	client sql.SparkSession
	id     atomic.Pointer[string] // which the library shows only in its requests
}

// sessionName tells a session from all others of a server.
type sessionName struct{ id, user string }

func (s server) connect(ctx context.Context) (_ *session, err error) {
	opened := &session{server: s}
	opened.conn, err = grpc.NewClient("dns:///"+s.HostPort, grpc.WithTransportCredentials(s.credentials), grpc.WithPerRPCCredentials(s),
		grpc.WithDisableServiceConfig(), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		grpc.WithUnaryInterceptor(opened.noteID), grpc.WithStreamInterceptor(opened.reattaching))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerLimit)
	defer cancel()
	opened.client, err = sql.NewSessionBuilder().WithChannelBuilder(channel{opened}).Build(ctx)
	if err == nil {
		_, err = opened.client.Config().Get(ctx, "spark.sql.shuffle.partitions")
	}
	if err == nil {
		err = opened.require(ctx, meaning)
	}
	if err == nil {
		_, err = opened.tune(ctx, tuning)
	}
	if err != nil {
		_ = opened.conn.Close() // the first error says more
		return nil, err
	}
	return opened, nil
}

func (s *session) noteID(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	if named, ok := request.(interface{ GetSessionId() string }); ok {
		id := named.GetSessionId()
		s.id.CompareAndSwap(nil, &id)
	}
	return invoke(ctx, method, request, reply, conn, options...)
}

func (s *session) name() sessionName { return sessionName{*s.id.Load(), s.server.User} }

// channel hands the library a connection that is made already.
type channel struct{ *session }

func (c channel) Build(context.Context) (*grpc.ClientConn, error) { return c.conn, nil }
func (c channel) User() string                                    { return c.server.User }
func (channel) Headers() map[string]string                        { return nil }
func (channel) SessionId() string                                 { return "" } //nolint:revive // The library's interface spells it so.
func (channel) UserAgent() string                                 { return "kith" }

// answer has the fields of the answers to call that kith reads.
type answer struct {
	ServerSideSessionID string `json:"serverSideSessionId"`
	Pairs               []pair `json:"pairs"`
}

type pair struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

const service = "/spark.connect.SparkConnectService/"

// newMessage looks a type up by name, since the library's are private.
func newMessage(name string) (proto.Message, error) {
	kind, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName("spark.connect." + name))
	if err != nil {
		return nil, err
	}
	return kind.New().Interface(), nil
}

func newRequest(method string, in sessionName, fields map[string]any) (proto.Message, error) {
	fields["sessionId"], fields["userContext"] = in.id, map[string]string{"userId": in.user}
	text, textErr := json.Marshal(fields)
	request, err := newMessage(method + "Request")
	if err := cmp.Or(err, textErr); err != nil {
		return nil, err
	}
	return request, protojson.Unmarshal(text, request)
}

// call makes a call that the library lacks, in any session.
func (s *session) call(ctx context.Context, method string, in sessionName, fields map[string]any) (a answer, err error) {
	request, requestErr := newRequest(method, in, fields)
	reply, replyErr := newMessage(method + "Response")
	if err := cmp.Or(requestErr, replyErr); err != nil {
		return a, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerLimit)
	defer cancel()
	if err := s.conn.Invoke(ctx, service+method, request, reply); err != nil {
		return a, err
	}
	text, err := protojson.Marshal(reply)
	if err != nil {
		return a, err
	}
	return a, json.Unmarshal(text, &a)
}

// set changes settings of this session.
func (s *session) set(ctx context.Context, values map[string]string) (answer, error) {
	var pairs []pair
	for key, value := range values {
		pairs = append(pairs, pair{key, value})
	}
	return s.call(ctx, "Config", s.name(), map[string]any{"operation": map[string]any{"set": map[string]any{"pairs": pairs}}})
}

// get returns settings of any session, with "" for one that is not set.
func (s *session) get(ctx context.Context, in sessionName, keys ...string) (map[string]string, error) {
	a, err := s.call(ctx, "Config", in, map[string]any{"operation": map[string]any{"getOption": map[string]any{"keys": keys}}})
	values := map[string]string{}
	for _, p := range a.Pairs {
		values[p.Key] = p.Value
	}
	return values, err
}

// release stops a session's statements for good. Ending a statement's context does not.
func (s *session) release(ctx context.Context, name sessionName) error {
	_, err := s.call(ctx, "ReleaseSession", name, map[string]any{})
	if isClosedSession(err) {
		return nil
	}
	return err
}

func isClosedSession(err error) bool {
	return err != nil && strings.Contains(err.Error(), "INVALID_HANDLE.SESSION_")
}

// close releases the session, and closes the connection.
func (s *session) close(ctx context.Context) error {
	return cmp.Or(s.release(ctx, s.name()), s.conn.Close())
}

func (s *session) exec(ctx context.Context, statement string) error {
	_, err := s.client.Sql(ctx, statement)
	return err
}

// exists reports whether a pattern matches any file or folder.
func (s *session) exists(ctx context.Context, pattern string) (bool, error) {
	err := s.exec(ctx, "CREATE OR REPLACE TEMPORARY VIEW kith_probe USING text OPTIONS (path "+Quote(pattern)+")")
	if refusal := Refusal(s.server.explain(err)); refusal != nil && refusal.Class == "PATH_NOT_FOUND" {
		return false, nil
	}
	return err == nil, err
}

func (s *session) query(ctx context.Context, query string) (*Rows, error) {
	frame, err := s.client.Sql(ctx, query)
	if err != nil {
		return nil, err
	}
	table, err := frame.ToArrow(ctx)
	if err != nil {
		return nil, err
	}
	return rowsOf(*table)
}
