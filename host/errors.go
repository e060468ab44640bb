package host

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/wasaml/wasaml/samlcore/saml"
)

const (
	jsonType = "application/json"
	// Elastic's clients refuse an answer without this header.
	productHeader, product = "X-Elastic-Product", "Elasticsearch"
)

var elasticChallenges = []string{`Basic realm="security", charset="UTF-8"`, `Bearer realm="security"`, "ApiKey"}

func write(w http.ResponseWriter, status int, contentType string, body []byte) {
	header := w.Header()
	header["Content-Type"], header["Content-Length"] = []string{contentType}, []string{strconv.Itoa(len(body))}
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has gone needs no answer
}

func asRefusal(err error) *saml.Error {
	if refusal, ok := errors.AsType[*saml.Error](err); ok {
		return refusal
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return overloaded() // the caller gave up while it waited
	}
	return &saml.Error{Code: saml.CodeModuleTrapped, Message: err.Error(), Hint: "Try again, and report it as a bug."}
}

// statusOf is for the refusals that the host makes itself.
func statusOf(code saml.Code) int {
	switch code {
	case saml.CodeUnauthenticated:
		return http.StatusUnauthorized
	case saml.CodeForbidden:
		return http.StatusForbidden
	case saml.CodeBodyTooLarge:
		return http.StatusRequestEntityTooLarge
	case saml.CodeBodyInvalid:
		return http.StatusBadRequest
	case saml.CodeOverloaded:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}

// marshalFor honours ?pretty.
func marshalFor(r *http.Request, body any) []byte {
	if query := r.URL.Query(); query.Has("pretty") && query.Get("pretty") != "false" {
		indented, _ := json.MarshalIndent(body, "", "  ") // our own types, which cannot fail
		return append(indented, '\n')
	}
	return marshal(body)
}

type elasticCause struct {
	Type   string              `json:"type"`
	Reason string              `json:"reason"`
	Header map[string][]string `json:"header,omitempty"`
}

func elasticError(status int, refusal *saml.Error) any {
	cause := elasticCause{Type: "security_exception", Reason: refusal.Message}
	switch status {
	case http.StatusUnauthorized:
		cause.Header = map[string][]string{"WWW-Authenticate": elasticChallenges}
	case http.StatusBadRequest:
		cause.Type = "parse_exception"
	case http.StatusRequestEntityTooLarge:
		cause.Type = "content_too_long_exception"
	case http.StatusServiceUnavailable:
		cause.Type = "es_rejected_execution_exception"
	case http.StatusInternalServerError:
		cause.Type = "illegal_state_exception"
	}
	return map[string]any{"status": status, "error": struct {
		RootCause []elasticCause `json:"root_cause"`
		elasticCause
		Code saml.Code `json:"code"`
		Hint string    `json:"hint"`
	}{[]elasticCause{cause}, cause, refusal.Code, refusal.Hint}}
}

func soffidError(_ int, refusal *saml.Error) any {
	return struct {
		Detail string    `json:"detail"`
		Code   saml.Code `json:"code"`
		Hint   string    `json:"hint"`
	}{refusal.Message, refusal.Code, refusal.Hint}
}

// routeError has Elasticsearch's flat shape, except under Soffid's paths.
func routeError(w http.ResponseWriter, r *http.Request, status int, refusal *saml.Error) {
	if strings.HasPrefix(r.URL.Path, "/webservice/") {
		w.Header().Del(productHeader)
		write(w, status, jsonType, marshal(soffidError(status, refusal)))
		return
	}
	body := map[string]any{"error": refusal.Message, "code": refusal.Code, "hint": refusal.Hint}
	if status == http.StatusMethodNotAllowed {
		body["status"] = status
	}
	w.Header().Set(productHeader, product)
	write(w, status, jsonType, marshalFor(r, body))
}
