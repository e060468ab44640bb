package host

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/wasaml/wasaml/samlcore/saml"
)

// metrics are labelled only with our own constants, so that they stay bounded
// and name no account or entity.
type metrics struct {
	handler           http.Handler
	requests, reloads *prometheus.CounterVec
	latency           *prometheus.HistogramVec
	traps             prometheus.Counter
}

func newMetrics(h *Handler) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	m := &metrics{
		handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "wasaml_requests_total",
			Help: "Requests by endpoint and by code: ok, or the code of the refusal."}, []string{"endpoint", "code"}),
		latency: with.NewHistogramVec(prometheus.HistogramOpts{Name: "wasaml_request_duration_seconds",
			Help: "Time from a request's headers to its answer.", Buckets: prometheus.ExponentialBuckets(25e-6, 2.5, 14)}, []string{"endpoint"}),
		traps: with.NewCounter(prometheus.CounterOpts{Name: "wasaml_traps_total", Help: "Requests on which an instance trapped and was replaced."}),
		reloads: with.NewCounterVec(prometheus.CounterOpts{Name: "wasaml_reloads_total",
			Help: "Reloads by result: ok or failed."}, []string{"result"}),
	}
	for _, result := range []string{"ok", "failed"} {
		m.reloads.WithLabelValues(result)
	}
	gauge := func(name, help string, read func(e *Engine) int) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(read(h.Engine())) })
	}
	gauge("wasaml_pool_size", "The most instances that can run at once.", func(e *Engine) int { return e.options.Instances })
	gauge("wasaml_pool_busy", "Instances in use.", func(e *Engine) int { return e.pool.Busy() })
	gauge("wasaml_requests_in_flight", "Requests that are running or waiting in the queue.", func(e *Engine) int { return int(e.admitted.Load()) })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "wasaml_next_expiry_seconds",
		Help: "Time until the next certificate or metadata expires; +Inf if none will."}, func() float64 { return h.current.Load().nextExpiry(h.options.Now()) })
	return m
}

func (m *metrics) observe(endpoint string, code saml.Code, took time.Duration) {
	m.requests.WithLabelValues(endpoint, cmp.Or(string(code), "ok")).Inc()
	m.latency.WithLabelValues(endpoint).Observe(took.Seconds())
	if code == saml.CodeModuleTrapped {
		m.traps.Inc()
	}
}

func (m *metrics) reloaded(err error) {
	result := "ok"
	if err != nil {
		result = "failed"
	}
	m.reloads.WithLabelValues(result).Inc()
}

func (l *loaded) nextExpiry(now time.Time) float64 {
	next, expiries := math.Inf(1), l.engine.summary.Expiries
	if i, _ := slices.BinarySearch(expiries, now.Unix()); i < len(expiries) {
		next = float64(expiries[i] - now.Unix())
	}
	if l.certificate != nil && l.certificate.Leaf.NotAfter.After(now) {
		next = min(next, l.certificate.Leaf.NotAfter.Sub(now).Seconds())
	}
	return next
}
