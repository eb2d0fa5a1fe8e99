package spark

import (
	"errors"
	"regexp"
	"strings"

	"github.com/apache/spark-connect-go/spark/sparkerrors"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kith/kith/internal/problem"
)

// StatementError is Spark's refusal of a statement, or its failure on the cluster.
type StatementError struct {
	Class   string // such as PATH_NOT_FOUND; may be empty
	Message string
}

func (e *StatementError) Error() string { return e.Message }

// causeOf leaves out what the library adds, which is the whole statement.
func causeOf(err error) *sparkerrors.SparkError {
	if cause, ok := errors.AsType[*sparkerrors.SparkError](err); ok {
		return cause
	}
	var remote interface{ GRPCStatus() *status.Status }
	if errors.As(err, &remote) {
		return sparkerrors.FromRPCError(remote.GRPCStatus().Err())
	}
	return &sparkerrors.SparkError{Code: codes.Unknown, Message: err.Error()}
}

// taskPreamble is what Spark says before the cause of a failed job.
var taskPreamble = regexp.MustCompile(`^.*most recent failure: Lost task [^:]*: `)

// explain gives an error its kind and the next step.
func (s server) explain(err error) error {
	if err == nil || errors.Is(err, problem.BadInput.Sentinel()) {
		return err
	}
	cause := causeOf(err)
	line, _, _ := strings.Cut(strings.TrimSpace(cause.Message), "\n")
	line = taskPreamble.ReplaceAllString(line, "")
	line = strings.ToValidUTF8(line[:min(len(line), 500)], "")
	switch {
	case cause.Code == codes.Unauthenticated || cause.Code == codes.PermissionDenied:
		return problem.Unreachable.Errorf("Spark at %s refused the login; check the token", s.HostPort)
	case strings.Contains(line, "x509:") || strings.Contains(line, "tls:"):
		return problem.Unreachable.Errorf("cannot agree on TLS with Spark at %s: %s; check that it uses TLS, and name its authority in spark.tls.caFile", s.HostPort, line)
	case cause.Code == codes.Unimplemented:
		return problem.Unreachable.Errorf("%s does not answer as a Connect server of Spark 4 does; check the address and the version", s.HostPort)
	case cause.Code == codes.DeadlineExceeded:
		return problem.Unreachable.Errorf("Spark at %s did not answer within %v; check the Connect server", s.HostPort, answerLimit)
	case cause.Code == codes.Unavailable || cause.Code == codes.Canceled || strings.Contains(line, "RST_STREAM"):
		return problem.Unreachable.Errorf("cannot reach Spark at %s: %s; check the address, whether it wants TLS, and that the Connect server runs", s.HostPort, line)
	case isClosedSession(err) || cause.ErrorClass == "OPERATION_CANCELED" || strings.Contains(line, "SparkContext"):
		return problem.Unreachable.Errorf("Spark at %s ended the session: %s; run again once the Connect server is well", s.HostPort, line)
	}
	return &StatementError{cause.ErrorClass, line}
}

// Refusal returns the StatementError in err's chain, or nil.
func Refusal(err error) *StatementError {
	refusal, _ := errors.AsType[*StatementError](err)
	return refusal
}
