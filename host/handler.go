package host

import (
	"context"
	"crypto/tls"
	_ "embed"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/julienschmidt/httprouter"

	"github.com/wasaml/wasaml/host/internal/accounts"
	"github.com/wasaml/wasaml/host/internal/assets"
	"github.com/wasaml/wasaml/host/internal/config"
	"github.com/wasaml/wasaml/samlcore/saml"
)

//go:embed openapi.json
var openAPI []byte

// Handler serves the two endpoints, the debugging page, /healthz, /metrics and
// /openapi.json. To mount it under a prefix, use http.StripPrefix.
type Handler struct {
	options   Options
	router    *httprouter.Router
	metrics   *metrics
	current   atomic.Pointer[loaded]
	reloading sync.Mutex
}

// loaded is all that one configuration gives. A request uses one from start to end.
type loaded struct {
	engine      *Engine
	accounts    *accounts.Set
	certificate *tls.Certificate
	page        bool
}

// NewHandler loads a configuration. A [saml.CodeConfigInvalid] error lists
// every problem, with its line.
func NewHandler(ctx context.Context, c *Config, options Options) (*Handler, error) {
	h := &Handler{options: options.withDefaults()}
	first, err := h.load(ctx, c.file, nil)
	if err != nil {
		return nil, err
	}
	h.current.Store(first)
	h.metrics = newMetrics(h)
	h.route()
	return h, nil
}

func (h *Handler) load(ctx context.Context, file *config.File, previous *loaded) (*loaded, error) {
	l := &loaded{page: file.Page == nil || *file.Page}
	var problems, tlsProblems saml.Problems
	var known *accounts.Set
	if previous != nil {
		known = previous.accounts
	}
	l.accounts, problems = accounts.New(&file.Config, known)
	l.certificate, tlsProblems = file.TLSCertificate()
	problems = slices.Concat(problems, tlsProblems, h.serverProblems(file, l.certificate))
	if previous != nil && (previous.certificate == nil) != (file.TLS == nil) {
		problems = append(problems, config.Problem(saml.CodeConfigValue, "tls", "Restart the host instead.", "a reload cannot turn TLS on or off"))
	}
	var err error
	if l.engine, err = newEngine(ctx, file, h.options, problems); err != nil {
		return nil, err
	}
	// This also starts the first instance, so that no request has to.
	if _, err := l.engine.ModuleVersion(ctx); err != nil {
		l.engine.Close()
		return nil, err
	}
	return l, nil
}

func (h *Handler) serverProblems(file *config.File, certificate *tls.Certificate) (problems saml.Problems) {
	warn := func(p saml.Problem) {
		p.Severity = saml.SeverityWarning
		problems = append(problems, p)
	}
	if _, port, err := net.SplitHostPort(file.Listen); file.Listen != "" && (err != nil || !isPort(port)) {
		problems = append(problems, config.Problem(saml.CodeConfigValue, "listen", "Write it as 127.0.0.1:8080, or :8080 for every address.", "%q is not a host and a port", file.Listen))
	}
	if len(file.Accounts) == 0 {
		warn(config.Problem(saml.CodeConfigValue, "accounts", "Add one with `wasaml credential`.", "there are no accounts, so both endpoints refuse every caller"))
	}
	if now := h.options.Now(); certificate != nil && certificate.Leaf.NotAfter.Before(now.Add(30*24*time.Hour)) {
		code := saml.CodeCertificateExpiring
		if certificate.Leaf.NotAfter.Before(now) {
			code = saml.CodeCertificateExpired
		}
		warn(config.Problem(code, "tls.certificate", "Renew it, and send SIGHUP.", "the certificate's last day is %s", certificate.Leaf.NotAfter.Format(time.DateOnly)))
	}
	return problems
}

func isPort(s string) bool {
	_, err := strconv.ParseUint(s, 10, 16)
	return err == nil
}

// Reload reads the configuration at path, and switches to it in one step:
// accounts, trust, keys and the TLS certificate. No request is lost. If it
// fails, the old configuration keeps serving.
func (h *Handler) Reload(ctx context.Context, path string) error {
	h.reloading.Lock()
	defer h.reloading.Unlock()
	c, err := ReadConfig(path)
	var next *loaded
	if err == nil {
		next, err = h.load(ctx, c.file, h.current.Load())
	}
	if h.metrics.reloaded(err); err != nil {
		return err
	}
	h.current.Swap(next).engine.Close()
	return nil
}

// Engine returns the current configuration's engine. Ask again after a reload.
func (h *Handler) Engine() *Engine { return h.current.Load().engine }

// TLSConfig serves the current configuration's certificate. It is nil if there is no tls section.
func (h *Handler) TLSConfig() *tls.Config {
	if h.current.Load().certificate == nil {
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		return h.current.Load().certificate, nil
	}}
}

// Close frees the engine.
func (h *Handler) Close() { h.Engine().Close() }

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.router.ServeHTTP(w, r) }

func (h *Handler) route() {
	h.router = &httprouter.Router{
		HandleMethodNotAllowed: true, HandleOPTIONS: true,
		NotFound: http.HandlerFunc(notFound), MethodNotAllowed: http.HandlerFunc(methodNotAllowed),
		GlobalOPTIONS: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { trimAllow(w) }),
	}
	for _, api := range []*endpoint{&validateEndpoint, &logoutEndpoint} {
		serve := func(w http.ResponseWriter, r *http.Request, _ httprouter.Params) { h.serve(api, w, r) }
		h.router.POST(api.path, serve)
		h.router.POST(api.path+"/", serve)
	}
	get := func(path string, handler http.HandlerFunc) {
		h.router.Handler(http.MethodGet, path, handler)
		h.router.Handler(http.MethodHead, path, handler)
	}
	get("/healthz", h.health)
	get("/metrics", h.metrics.handler.ServeHTTP)
	get("/openapi.json", func(w http.ResponseWriter, _ *http.Request) { write(w, http.StatusOK, jsonType, openAPI) })
	for path, asset := range assets.Routes() {
		get(path, func(w http.ResponseWriter, r *http.Request) {
			if h.current.Load().page {
				asset.ServeHTTP(w, r)
			} else {
				notFound(w, r)
			}
		})
	}
}

func (h *Handler) health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
	defer cancel()
	status, body := http.StatusOK, map[string]string{"status": "ok"}
	if _, err := h.Engine().ModuleVersion(ctx); err != nil {
		status, body = http.StatusServiceUnavailable, map[string]string{"status": "the module does not answer", "code": string(asRefusal(err).Code)}
	}
	w.Header().Set("Cache-Control", "no-store")
	write(w, status, jsonType, marshal(body))
}

const routesHint = "The API is POST " + validatePath + " and POST " + logoutPath + "."

// notFound answers 400 as Elasticsearch does, except to what looks like a browser's request.
func notFound(w http.ResponseWriter, r *http.Request) {
	status := http.StatusBadRequest
	if r.Method == http.MethodGet && !strings.HasPrefix(r.URL.Path, "/_") || strings.HasPrefix(r.URL.Path, "/webservice/") {
		status = http.StatusNotFound
	}
	routeError(w, r, status, &saml.Error{Code: saml.CodeRouteUnknown, Hint: routesHint,
		Message: fmt.Sprintf("no handler found for uri [%.200s] and method [%.20s]", r.URL.EscapedPath(), r.Method)})
}

func methodNotAllowed(w http.ResponseWriter, r *http.Request) {
	routeError(w, r, http.StatusMethodNotAllowed, &saml.Error{Code: saml.CodeMethodNotAllowed, Hint: routesHint,
		Message: fmt.Sprintf("Incorrect HTTP method for uri [%s] and method [%.20s], allowed: [%s]", r.URL.EscapedPath(), r.Method, trimAllow(w))})
}

// trimAllow leaves OPTIONS out of the router's Allow header, as Elasticsearch does.
func trimAllow(w http.ResponseWriter) string {
	methods := slices.DeleteFunc(strings.Split(w.Header().Get("Allow"), ", "), func(m string) bool { return m == http.MethodOptions })
	w.Header().Set("Allow", strings.Join(methods, ", "))
	w.Header().Set(productHeader, product)
	return w.Header().Get("Allow")
}
