package neo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/problem"
)

// Forbidden is the Code of a query that the user lacks a privilege for.
const Forbidden = "Neo.ClientError.Security.Forbidden"

// OutOfMemory reports whether Neo4j ran out of memory, so that less work may succeed.
func OutOfMemory(err error) bool {
	code := Code(err)
	return strings.Contains(code, "OutOfMemory") || strings.HasSuffix(code, "TransactionMemoryLimit")
}

// Code returns the server's status code in err, or "" if the server did not send it.
func Code(err error) string {
	if refusal, ok := errors.AsType[*neo4j.Neo4jError](err); ok {
		return refusal.Code
	}
	return ""
}

// quoting are parts of the codes whose text may quote a value that a running query met.
var quoting = []string{".Statement.", ".Procedure.", "InvalidArguments", "ConstraintValidationFailed", "TokenNameError", "TokenLengthError", "UnknownError"}

// aboutTheQuery are those among them whose text speaks of the query alone.
var aboutTheQuery = []string{"ParameterMissing", "AccessMode"}

// withoutData takes the server's text out of an error that may hold personal data. A query that
// is only planned meets none, so Explain keeps the text of a mistake in the query itself.
func withoutData(err error) error {
	refusal, ok := errors.AsType[*neo4j.Neo4jError](err)
	if !ok || refusal.Msg == "/ by zero" {
		return err
	}
	inCode := func(part string) bool { return strings.Contains(refusal.Code, part) }
	if !slices.ContainsFunc(quoting, inCode) || slices.ContainsFunc(aboutTheQuery, inCode) {
		return err
	}
	return &neo4j.Neo4jError{Code: refusal.Code, Msg: "the details may quote personal data, so run the query yourself to see them"}
}

// explain gives the failure of a transaction its kind and next step. limited is
// ctx with the transaction's deadline.
func (db *DB) explain(ctx, limited context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil && (neo4j.IsConnectivityError(err) || strings.Contains(err.Error(), ctx.Err().Error())): // the driver's errors do not unwrap
		return context.Cause(ctx)
	case limited.Err() != nil && neo4j.IsConnectivityError(err):
		return problem.Unreachable.Errorf("Neo4j at %s did not answer in time; check the server and the network, or raise %s", db.address, db.setting)
	case neo4j.IsConnectivityError(err):
		return problem.Unreachable.Errorf("cannot reach Neo4j at %s: %w; %s", db.address, err, connectionAdvice(err))
	}
	return db.explainRefusal(err)
}

func connectionAdvice(err error) string {
	if strings.Contains(err.Error(), "x509:") {
		return "name the server's authority in neo4j.caFile, and use the host name on its certificate"
	}
	return "check that it is running, that neo4j.uri has its Bolt port, and that the scheme has +s only if it uses TLS"
}

func (db *DB) explainRefusal(err error) error {
	_, rejected := errors.AsType[*neo4j.InvalidAuthenticationError](err)
	switch code := Code(err); {
	case code == Forbidden:
		return problem.Unreachable.Errorf("Neo4j at %s refused: %w; grant this user the privilege, as docs/running.md lists them", db.address, err)
	case rejected || strings.HasPrefix(code, "Neo.ClientError.Security."):
		return problem.Unreachable.Errorf("Neo4j at %s refused the login: %w; check neo4j.username and neo4j.password, or neo4j.bearerToken%s", db.address, err, db.loginHint)
	case code == "Neo.ClientError.Database.DatabaseNotFound":
		return problem.BadInput.Errorf("Neo4j at %s has no database %q; set neo4j.database to a name from SHOW DATABASES", db.address, db.database)
	case strings.HasSuffix(code, "NotALeader") || strings.Contains(code, "ReadOnly"):
		return problem.Unreachable.Errorf("Neo4j at %s takes no writes: %w; start neo4j.uri with neo4j:// so that they go to the leader, and see that the database is not read-only", db.address, err)
	case strings.HasSuffix(code, "DatabaseUnavailable"):
		return problem.Unreachable.Errorf("the database at %s is not available: %w; start it, or try again later", db.address, err)
	case strings.Contains(code, "TransactionTimedOut"):
		return fmt.Errorf("a query ran for more than %s: %w; make it cheaper, or raise %s", db.timeout, err, db.setting)
	}
	return err
}

// TimedOut reports whether Neo4j ended a transaction for its time, as when it waited for a lock.
func TimedOut(err error) bool {
	code := Code(err)
	return strings.Contains(code, "TransactionTimedOut") || strings.HasSuffix(code, "LockClientStopped") || strings.HasSuffix(code, "LockAcquisitionTimeout")
}

// Vanished reports whether a node was deleted while a transaction waited for its lock.
func Vanished(err error) bool { return strings.HasSuffix(Code(err), "EntityNotFound") }
