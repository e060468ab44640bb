package host

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/wasaml/wasaml/host/internal/accounts"
	"github.com/wasaml/wasaml/samlcore/saml"
)

const (
	validatePath = "/_idp/saml/validate"
	logoutPath   = "/webservice/federation/rest/generate-saml-logout-request"
)

// An endpoint is one of the two APIs. The module reads its bodies and writes its
// answers. The host adds what needs secrets or the network.
type endpoint struct {
	name, path, privilege string
	run                   func(l *loaded, c *exchange, body []byte) error
	// errorBody writes the host's own refusals in the API's shape.
	errorBody  func(status int, refusal *saml.Error) any
	challenges []string
	// level and event are for the log line of a success.
	level slog.Level
	event string
}

var (
	validateEndpoint = endpoint{"validate", validatePath, saml.PrivilegeValidate, runValidate, elasticError,
		elasticChallenges, slog.LevelDebug, "request validated"}
	logoutEndpoint = endpoint{"logout", logoutPath, saml.PrivilegeLogout, runLogout, soffidError,
		[]string{`Basic realm="Soffid", charset=UTF_8`}, slog.LevelInfo, "logout issued"}
)

// An exchange is one request, and its answer as it takes shape.
type exchange struct {
	r       *http.Request
	account *accounts.Account

	status      int
	contentType string
	body        []byte
	code        saml.Code
	// party is the service provider, and id is a LogoutRequest's.
	party, id string
}

func (h *Handler) serve(api *endpoint, w http.ResponseWriter, r *http.Request) {
	start, c, header := time.Now(), exchange{r: r}, w.Header()
	err := c.handle(h.current.Load(), api)
	if err != nil {
		refusal := asRefusal(err)
		c.status, c.code, c.contentType = statusOf(refusal.Code), refusal.Code, jsonType
		c.body = marshalFor(r, api.errorBody(c.status, refusal))
	}
	switch {
	case c.status == http.StatusUnauthorized:
		header["Www-Authenticate"] = api.challenges
	case c.status == http.StatusServiceUnavailable:
		header.Set("Retry-After", "1")
	case c.id != "":
		header.Set("Wasaml-Request-Id", c.id)
		header.Set("Cache-Control", "no-store")
	}
	if api == &validateEndpoint {
		if c.status != http.StatusUnauthorized && c.status != http.StatusForbidden {
			header.Set(productHeader, product)
		}
		if id := r.Header.Get("X-Opaque-Id"); id != "" {
			header.Set("X-Opaque-Id", id)
		}
	}
	h.metrics.observe(api.name, c.code, time.Since(start))
	c.log(h.options.Logger, api, err)
	write(w, c.status, c.contentType, c.body)
}

func (c *exchange) handle(l *loaded, api *endpoint) error {
	account, claimed, err := l.accounts.Authenticate(c.r.Context(), c.r.Header.Get("Authorization"))
	if err != nil {
		return unauthenticated(err, claimed, api.path)
	}
	if c.account = account; !account.May(api.privilege) {
		return &saml.Error{Code: saml.CodeForbidden, Hint: "Add " + api.privilege + " to the account's privileges.", Message: fmt.Sprintf(
			"action [%s] is unauthorized for user [%s], this action is granted by the cluster privileges [%[1]s]", api.privilege, account.Name)}
	}
	// The body is read before the queue, so that a slow client holds no place in it.
	body, err := readBody(c.r)
	if err == nil {
		err = l.engine.admit()
	}
	if err != nil {
		return err
	}
	defer l.engine.leave()
	return api.run(l, c, body)
}

func unauthenticated(cause error, claimed, path string) error {
	refusal := &saml.Error{Code: saml.CodeUnauthenticated, Hint: "Send an account's API key in the Authorization header, as ApiKey or Bearer, or to the Go host its password as Basic."}
	switch {
	case errors.Is(cause, accounts.ErrBusy):
		return overloaded()
	case errors.Is(cause, accounts.ErrMissing):
		refusal.Message = "missing authentication credentials for REST request [" + path + "]"
	case claimed != "":
		refusal.Message = fmt.Sprintf("unable to authenticate user [%.100s] for REST request [%s]", claimed, path)
	default:
		refusal.Message = "unable to authenticate with provided credentials for REST request [" + path + "]"
	}
	return refusal
}

// call runs one of the module's HTTP operations, takes its answer, and returns the parts that follow.
func (c *exchange) call(e *Engine, operation string, args ...[]byte) ([][]byte, error) {
	parts, err := e.pool.Call(c.r.Context(), e.options.Now(), operation, args...)
	if err != nil {
		return nil, err
	}
	if c.status, err = strconv.Atoi(string(parts[0])); err != nil {
		return nil, fmt.Errorf("reading the module's answer: %w", err)
	}
	c.contentType, c.body, c.code, c.party = string(parts[1]), parts[2], saml.Code(parts[3]), string(parts[4])
	return parts[5:], nil
}

func runValidate(l *loaded, c *exchange, body []byte) error {
	header := c.r.Header
	_, err := c.call(l.engine, "http_validate", []byte(c.r.URL.RawQuery), []byte(header.Get("Content-Type")), []byte(header.Get("Accept")), body)
	return err
}

func runLogout(l *loaded, c *exchange, body []byte) error {
	pending, err := c.call(l.engine, "http_logout", []byte(c.r.Header.Get("Content-Type")), body, entropy())
	if err != nil || c.status != http.StatusOK {
		return err
	}
	// Checked here, on the name that picks the key, whatever the module was told.
	if name := string(pending[0]); !c.account.MayLogOut(name) {
		return &saml.Error{Code: saml.CodeForbidden, Hint: "Add it to the account's service_providers.",
			Message: fmt.Sprintf("The account [%s] may not log out for the service provider [%s]", c.account.Name, name)}
	}
	parts, err := l.engine.finishLogout(c.r.Context(), pending, "")
	if err == nil {
		c.body, c.id = parts[0], string(parts[1])
	}
	return err
}

func readBody(r *http.Request) ([]byte, error) {
	tooLarge := &saml.Error{Code: saml.CodeBodyTooLarge, Message: "The body is larger than the limit of 1 MiB", Hint: "Send a smaller request."}
	if r.ContentLength > saml.MaxBodySize {
		return nil, tooLarge
	}
	read := func(source io.Reader, expected int64) ([]byte, error) {
		var body bytes.Buffer
		body.Grow(int(min(max(expected, 0), 64<<10)) + bytes.MinRead)
		_, err := body.ReadFrom(io.LimitReader(source, saml.MaxBodySize+1))
		if body.Len() > saml.MaxBodySize {
			return nil, tooLarge
		}
		return body.Bytes(), unreadableBody(err)
	}
	body, err := read(r.Body, r.ContentLength)
	switch encoding := strings.ToLower(r.Header.Get("Content-Encoding")); {
	case err != nil || len(body) == 0 || encoding == "" || encoding == "identity":
		return body, err
	case encoding != "gzip" && encoding != "x-gzip":
		return nil, &saml.Error{Code: saml.CodeBodyInvalid, Message: fmt.Sprintf("Content-Encoding [%.40s] is not supported", encoding), Hint: "Send the body as it is, or in gzip."}
	}
	inflated, err := gzip.NewReader(bytes.NewReader(body))
	if err != nil {
		return nil, unreadableBody(err)
	}
	return read(inflated, 0)
}

func unreadableBody(err error) error {
	if err == nil {
		return nil
	}
	return &saml.Error{Code: saml.CodeBodyInvalid, Message: "The body is cut short, too slow to arrive, or not the gzip that it claims to be", Hint: "Send the whole body at once."}
}

// log writes nothing that the caller sent but the name of the service provider.
// In particular a name that failed to authenticate is often a password.
func (c *exchange) log(log *slog.Logger, api *endpoint, err error) {
	level, event := api.level, api.event
	if c.code != "" {
		level, event = slog.LevelWarn, "request refused"
	}
	if c.status == http.StatusInternalServerError {
		level = slog.LevelError
	}
	if !log.Enabled(c.r.Context(), level) {
		return
	}
	account := ""
	if c.account != nil {
		account = c.account.Name
	}
	attrs := []slog.Attr{slog.String("endpoint", api.name), slog.String("account", account), slog.String("sp", c.party),
		slog.String("code", cmp.Or(string(c.code), "ok")), slog.Int("status", c.status), slog.String("remote", c.r.RemoteAddr)}
	if c.id != "" {
		attrs = append(attrs, slog.String("id", c.id))
	}
	if level == slog.LevelError && err != nil {
		attrs = append(attrs, slog.String("error", err.Error()))
	}
	log.LogAttrs(c.r.Context(), level, event, attrs...)
}
