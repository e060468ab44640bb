// Package gate decides what a proxy in front of an identity provider does with
// a request. Every plugin uses this one decision.
package gate

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/check"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/trust"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// Guards reports whether target is a spelling of an SSO URL's path. Without
// trust we do not know those, so every path is guarded.
func Guards(t *trust.Trust, target string) bool {
	if t == nil || t.Settings.Validate == nil {
		return true
	}
	path, _ := split(target)
	var forms []string
	for _, url := range t.Settings.Validate.SSOURLs {
		guarded, _ := split(url)
		if strings.TrimPrefix(path, "/") == guarded {
			return true
		}
		if forms == nil {
			forms = spellings(path)
		}
		if slices.Contains(forms, reduce(unescapeAll(guarded), false)) {
			return true
		}
	}
	return false
}

// Decide judges a request. With no trust it refuses every SAML request.
func Decide(t *trust.Trust, r *saml.GateRequest, now time.Time) saml.GateDecision {
	pass := saml.GateDecision{Headers: map[string]string{}}
	if !Guards(t, r.Target) {
		return pass
	}
	request, err := find(r)
	switch {
	case err != nil:
		return refuse(r, err)
	case request == saml.ValidateRequest{}:
		return pass
	case t == nil || t.Settings.Validate == nil:
		return refuse(r, fault.New(saml.CodeConfigInvalid, "", "The gate has no usable configuration"))
	}
	v, err := check.Validate(t, request, now)
	if err != nil {
		return refuse(r, err)
	}
	pass.Headers["Wasaml-Entity-Id"] = headerValue(v.ServiceProvider.EntityID)
	pass.Headers["Wasaml-Acs"] = headerValue(v.ServiceProvider.ACS)
	pass.Headers["Wasaml-Request-Id"] = headerValue(v.AuthnState.RequestID)
	pass.Headers["Wasaml-Force-Authn"] = strconv.FormatBool(v.ForceAuthn)
	return pass
}

// headerValue percent-encodes the bytes that are not printable ASCII.
func headerValue(s string) string {
	var b strings.Builder
	for i := range len(s) {
		if c := s[i]; c >= ' ' && c <= '~' {
			b.WriteByte(c)
		} else {
			b.WriteString(binding.Escape(s[i:i+1], ""))
		}
	}
	return b.String()
}

// refuse shows only the code. The reader may be anyone, so the page repeats
// nothing from the request or from the configuration.
func refuse(r *saml.GateRequest, err *saml.Error) saml.GateDecision {
	code := string(err.Code)
	d := saml.GateDecision{Code: err.Code, Headers: map[string]string{"Wasaml-Refusal": code}}
	if r.Report {
		return d
	}
	switch err.Code {
	case saml.CodeBodyTooLarge:
		d.Status = 413
	case saml.CodeConfigInvalid:
		d.Status = 503
	default:
		d.Status = 400
	}
	d.Headers["Content-Type"] = "text/html; charset=utf-8"
	d.Headers["Content-Security-Policy"] = "default-src 'none'"
	d.Headers["Cache-Control"] = "no-store"
	d.Headers["X-Content-Type-Options"] = "nosniff"
	d.Body = `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Sign-in request refused</title></head><body>
<h1>This sign-in request was refused</h1>
<p>Go back to the application and try again. If it happens again, give your administrator this code:</p>
<p><code>` + code + `</code></p>
</body></html>
`
	return d
}
