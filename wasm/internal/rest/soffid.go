package rest

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/wasm/internal/jsontree"
)

// Logout starts the answer to generate-saml-logout-request. Unless it is a
// refusal, the response has no body yet, and the pending request is set.
func Logout(trust *samlcore.Trust, contentType string, body []byte, now time.Time, entropy []byte) (Response, *samlcore.PendingLogout) {
	response := Response{Status: 400, ContentType: jsonType}
	request, err := ParseLogoutRequest(body)
	if name, _ := mediaType(contentType); name != jsonType && name != "application/rest+json" && len(body) > 0 {
		response.Status = 415
		err = refusal(saml.CodeMediaTypeUnsupported, "Send Content-Type: application/json.", "Content-Type header [%s] is not supported", clip(contentType))
	}
	if err == nil {
		pending, failure := trust.PrepareLogout(request, now, entropy)
		if err = Refusal(failure); err == nil {
			response.Status, response.Party = 200, pending.ServiceProvider
			return response, pending
		}
	}
	if err.Code == saml.CodeBodyTooLarge {
		response.Status = 413
	}
	response.Code, response.Party = err.Code, clip(request.ServiceProviderName)
	response.Body = jsontree.Marshal(struct {
		Detail string    `json:"detail"`
		Code   saml.Code `json:"code"`
		Hint   string    `json:"hint"`
	}{err.Message, err.Code, err.Hint})
	return response, nil
}

// ParseLogoutRequest reads the endpoint's body. Unknown fields are ignored, and null is absent.
func ParseLogoutRequest(body []byte) (r saml.LogoutRequest, _ *saml.Error) {
	o, err := parseBody(body)
	if err != nil {
		return r, err
	}
	for _, field := range o.Items {
		if field.Kind == jsontree.Null {
			continue
		}
		if want := assign(&r, field); want != "" {
			return r, refusal(saml.CodeFieldInvalid, "Send "+want+".", "The parameter %s is %s, not %s", field.Key, field.Kind, want)
		}
	}
	return r, nil
}

// assign stores a field, or returns what it should have been.
func assign(r *saml.LogoutRequest, field jsontree.Value) (want string) {
	switch field.Key {
	case "user":
		return text(&r.User, field)
	case "serviceProviderName":
		return text(&r.ServiceProviderName, field)
	case "identityProvider":
		return text(&r.IdentityProvider, field)
	case "nameIdFormat":
		return text(&r.NameIDFormat, field)
	case "nameQualifier":
		return text(&r.NameQualifier, field)
	case "spNameQualifier":
		return text(&r.SPNameQualifier, field)
	case "relayState":
		return text(&r.RelayState, field)
	case "binding":
		return text(&r.Binding, field)
	case "force":
		return flag(&r.Force, field)
	case "backChannel":
		return flag(&r.BackChannel, field)
	case "asynchronous":
		return flag(&r.Asynchronous, field)
	case "render":
		return flag(&r.Render, field)
	case "sessionIndex":
		items := field.Items
		if field.Kind != jsontree.Array {
			items = []jsontree.Value{field}
		}
		r.SessionIndex = make([]string, len(items))
		for i, item := range items {
			if text(&r.SessionIndex[i], item) != "" {
				return "a string or a list of strings"
			}
		}
	}
	return ""
}

func text(target *string, v jsontree.Value) (want string) {
	if v.Kind != jsontree.String {
		return "a string"
	}
	*target = v.Text
	return ""
}

// flag also takes "true" and "false" in quotes, as templates tend to write them.
func flag(target *bool, v jsontree.Value) (want string) {
	if *target = strings.EqualFold(v.Text, "true"); !*target && !strings.EqualFold(v.Text, "false") {
		return "true or false"
	}
	return ""
}

// MarshalLogout is jsontree.Marshal, written by hand for speed.
func MarshalLogout(l *saml.Logout) []byte {
	p := &l.Parameters
	size := len(p.SAMLRequest) + len(p.Signature) + 512
	if l.HTTP != nil {
		size *= 2
	}
	out := append(make([]byte, 0, size+size/16), `{"url":`...)
	out = jsontree.AppendString(out, l.URL)
	out = jsontree.AppendString(append(out, `,"method":`...), l.Method)
	out = append(append(out, `,"parameters":{"SAMLRequest":"`...), p.SAMLRequest...) // base64, which needs no escapes
	out = jsontree.AppendString(append(out, `","RelayState":`...), p.RelayState)
	if p.Signature != "" {
		out = jsontree.AppendString(append(out, `,"SigAlg":`...), p.SigAlg)
		out = jsontree.AppendString(append(out, `,"Signature":`...), p.Signature)
	}
	if out = append(out, '}'); l.HTTP != nil {
		out = appendHTTP(append(out, `,"http":`...), l.HTTP)
	}
	return append(out, '}')
}

func appendHTTP(out []byte, m *saml.HTTPMessage) []byte {
	if m.Status != 0 {
		out = strconv.AppendInt(append(out, `{"status":`...), int64(m.Status), 10)
	} else {
		out = jsontree.AppendString(append(out, `{"method":`...), m.Method)
		out = jsontree.AppendString(append(out, `,"url":`...), m.URL)
	}
	separator := `,"headers":{`
	for _, name := range slices.Sorted(maps.Keys(m.Headers)) {
		out = jsontree.AppendString(append(out, separator...), name)
		out, separator = jsontree.AppendString(append(out, ':'), m.Headers[name]), ","
	}
	if out = append(out, '}'); m.Body != "" {
		out = jsontree.AppendString(append(out, `,"body":`...), m.Body)
	}
	return append(out, '}')
}
