package host

import (
	"context"
	"crypto"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/wasaml/wasaml/host/internal/sandbox"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// Engine runs SAML operations in a bounded pool of instances of the module. It
// is safe for concurrent use. A context bounds the wait for an instance; the
// limits on input bound the work in it.
type Engine struct {
	options Options
	pool    *sandbox.Pool
	keys    map[string]crypto.Signer
	summary saml.Summary
	// admitted counts the calls that are running or waiting.
	admitted atomic.Int64
}

// Summary counts what was loaded, and has the configuration's warnings.
func (e *Engine) Summary() saml.Summary { return e.summary }

// Close frees the instances. Calls in flight finish first.
func (e *Engine) Close() { e.pool.Close() }

func overloaded() *saml.Error {
	return &saml.Error{Code: saml.CodeOverloaded, Message: "Too many requests are waiting", Hint: "Try again in a second, or add a replica."}
}

// admit takes a place in the queue, which the caller must leave if there is no error.
func (e *Engine) admit() error {
	n := int(e.admitted.Add(1))
	if n > e.options.Instances+e.options.Queue {
		e.leave()
		return overloaded()
	}
	// The work never blocks, so at full load the backlog would form unseen in Go's
	// scheduler. Yielding lets those requests reach this queue, where it is bounded.
	if n >= e.options.Instances && n > 1 {
		runtime.Gosched()
	}
	return nil
}

func (e *Engine) leave() { e.admitted.Add(-1) }

func (e *Engine) call(ctx context.Context, operation string, args ...[]byte) ([][]byte, error) {
	if err := e.admit(); err != nil {
		return nil, err
	}
	defer e.leave()
	return e.pool.Call(ctx, e.options.Now(), operation, args...)
}

func decode[T any](parts [][]byte, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	value := new(T)
	if err := json.Unmarshal(parts[0], value); err != nil {
		return nil, fmt.Errorf("reading the module's answer: %w", err)
	}
	return value, nil
}

func marshal(plain any) []byte {
	data, _ := json.Marshal(plain) // our own types, which cannot fail
	return data
}

// clip keeps one byte past the limit, which is enough to be refused and cannot exhaust the guest.
func clip(text string) []byte { return []byte(text[:min(len(text), saml.MaxBodySize+1)]) }

// Validate checks an AuthnRequest.
func (e *Engine) Validate(ctx context.Context, request saml.ValidateRequest) (*saml.Validation, error) {
	var explain []byte
	if request.Explain {
		explain = []byte("explain")
	}
	parts, err := e.call(ctx, "validate", clip(request.Query), clip(request.Form), explain)
	if err != nil || request.Explain {
		return decode[saml.Validation](parts, err)
	}
	return &saml.Validation{
		ServiceProvider: saml.Recipient{EntityID: string(parts[1]), ACS: string(parts[2])},
		ForceAuthn:      string(parts[3]) == "true",
		AuthnState:      saml.AuthnState{RequestID: string(parts[4]), NameIDFormat: string(parts[5])},
	}, nil
}

// Logout issues a signed LogoutRequest.
func (e *Engine) Logout(ctx context.Context, request saml.LogoutRequest) (*saml.Logout, error) {
	// JSON would silently put U+FFFD in the user's name.
	fields := append([]string{request.User, request.NameIDFormat, request.NameQualifier, request.SPNameQualifier, request.RelayState}, request.SessionIndex...)
	if !utf8.ValidString(strings.Join(fields, " ")) {
		return nil, &saml.Error{Code: saml.CodeFieldInvalid, Message: "A field of the request is not UTF-8", Hint: "Send UTF-8 without control characters."}
	}
	body := marshal(request)
	if len(body) > saml.MaxBodySize {
		return nil, &saml.Error{Code: saml.CodeFieldTooLong, Message: "The request's fields are longer than the limit of 4 KiB each, or 1 MiB in all", Hint: "Send the values as the identity provider issued them."}
	}
	if err := e.admit(); err != nil {
		return nil, err
	}
	defer e.leave()
	parts, err := e.pool.Call(ctx, e.options.Now(), "logout_prepare", body, entropy())
	if err == nil {
		parts, err = e.finishLogout(ctx, parts, "fields")
	}
	if err != nil {
		return nil, err
	}
	logout := &saml.Logout{ID: string(parts[0]), URL: string(parts[1]), Method: string(parts[2]), Parameters: saml.LogoutParameters{
		SAMLRequest: string(parts[3]), RelayState: string(parts[4]), SigAlg: string(parts[5]), Signature: string(parts[6]),
	}}
	if rendered := parts[7:]; request.Render && len(rendered) >= 4 {
		m := &saml.HTTPMessage{Method: string(rendered[1]), URL: string(rendered[2]), Body: string(rendered[3]), Headers: map[string]string{}}
		m.Status, err = strconv.Atoi(string(rendered[0]))
		for header := rendered[4:]; len(header) >= 2 && len(header[0]) > 0; header = header[2:] {
			m.Headers[string(header[0])] = string(header[1])
		}
		logout.HTTP = m
	}
	return logout, err
}

func entropy() []byte {
	random := make([]byte, 24)
	_, _ = rand.Read(random) // never fails
	return random
}

// finishLogout signs a pending request, holding no instance meanwhile.
func (e *Engine) finishLogout(ctx context.Context, pending [][]byte, form string) ([][]byte, error) {
	name, algorithm, payload, state := string(pending[0]), string(pending[1]), pending[2], pending[3]
	key := e.keys[name]
	if key == nil {
		return nil, &saml.Error{Code: saml.CodeKeyMissing, Message: "Unable to find private key for service provider " + name, Hint: "Set key on its entry."}
	}
	hash := crypto.SHA256
	switch _, hashName, _ := strings.Cut(algorithm, "-"); hashName {
	case "sha1":
		hash = crypto.SHA1
	case "sha384":
		hash = crypto.SHA384
	case "sha512":
		hash = crypto.SHA512
	}
	signature, err := crypto.SignMessage(key, rand.Reader, payload, hash)
	if err != nil {
		return nil, &saml.Error{Code: saml.CodeSigningFailed, Message: "The request could not be signed: " + err.Error(), Hint: "Check the key, and the service that holds it."}
	}
	return e.pool.Call(ctx, e.options.Now(), "logout_finish", state, signature, []byte(form))
}

// ValidateLogoutResponse checks an identity provider's answer. message is the
// Redirect URL or query, the POST form body, or the SOAP envelope.
func (e *Engine) ValidateLogoutResponse(ctx context.Context, message string, want saml.LogoutExpectation) (*saml.LogoutResponse, error) {
	return decode[saml.LogoutResponse](e.call(ctx, "logout_response", clip(message), marshal(want)))
}

// Inspect decodes and explains whatever SAML is in input. Each call has an
// instance of its own, so a decryption key never meets another caller's input.
func (e *Engine) Inspect(ctx context.Context, input []byte, options saml.InspectOptions) (*saml.Report, error) {
	args := [][]byte{input[:min(len(input), saml.MaxTraceSize+1)], []byte("key"), options.Key}
	for _, certificate := range options.Certificates {
		args = append(args, []byte("certificate"), certificate)
	}
	for _, metadata := range options.Metadata {
		args = append(args, []byte("metadata"), metadata)
	}
	if !options.At.IsZero() {
		args = append(args, []byte("at"), []byte(options.At.UTC().Format(time.RFC3339Nano)))
	}
	return decode[saml.Report](e.pool.CallAlone(ctx, largeMemory, e.options.Now(), "inspect", args...))
}

// Metadata returns SAML metadata for one of the logout service providers. The
// name may be empty if there is only one.
func (e *Engine) Metadata(ctx context.Context, name string) ([]byte, error) {
	parts, err := e.call(ctx, "metadata", clip(name))
	if err != nil {
		return nil, err
	}
	return parts[0], nil
}

// Export returns the trust as a configuration that names no file, and holds no
// private key or password hash.
func (e *Engine) Export(ctx context.Context) (*saml.Config, error) {
	return decode[saml.Config](e.pool.CallAlone(ctx, largeMemory, e.options.Now(), "export"))
}

// ModuleVersion asks the module which release it is.
func (e *Engine) ModuleVersion(ctx context.Context) (string, error) {
	parts, err := e.pool.Call(ctx, e.options.Now(), "version")
	if err != nil {
		return "", err
	}
	return string(parts[0]), nil
}
