package abi

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
	f "github.com/wasaml/wasaml/testdata/fixture"
)

func framed(parts ...string) []byte {
	var out frame
	out.texts(parts...)
	return out
}

func split(data []byte) (parts []string) {
	for rest := arguments(data); len(rest) > 0; {
		parts = append(parts, rest.text())
	}
	return parts
}

func configured() *Session {
	s := new(Session)
	if answer := split(s.Call(nil, framed("configure", string(f.Read("trust.json"))), f.Now)); answer[0] != "ok" {
		panic(answer[1])
	}
	return s
}

func TestMisuse(t *testing.T) {
	s, good := configured(), framed("validate", f.Query(f.AuthnRequest("sp")))
	if answer := split(s.Call(nil, good, f.Now)); answer[0] != "ok" || answer[2] != "https://sp.example.org" {
		t.Fatal(answer)
	}
	for _, input := range [][]byte{nil, good[:len(good)-1], append(bytes.Clone(good), 0), {0xFF, 0xFF, 0xFF, 0xFF}, framed("other"),
		framed("inspect", "x", "colour", "red"), framed("inspect", "x", "at", "noon"), framed("logout_response", "x", "[]"), framed("logout_finish", "x")} {
		if answer := split(s.Call(nil, input, f.Now)); answer[0] != "error" || f.Decode[saml.Error]([]byte(answer[1])).Code != saml.CodeABIMisuse {
			t.Errorf("%q gives %q", input, answer)
		}
	}
}

func TestFailedConfigureLeavesNoTrust(t *testing.T) {
	s := configured()
	s.Call(nil, framed("configure", f.Edit(string(f.Read("trust.json")), `"version"`, `"colour": 1, "version"`)), f.Now)
	answer := split(s.Call(nil, framed("validate", f.Query(f.AuthnRequest("sp"))), f.Now))
	if f.Decode[saml.Error]([]byte(answer[1])).Code != saml.CodeNotConfigured {
		t.Error(answer)
	}
}

// The answers that are written by hand must be what encoding/json would write.
func TestHandWrittenAnswers(t *testing.T) {
	s := configured()
	same := func(got string, want any) {
		t.Helper()
		f.Match(t, f.JSON(want), []byte(got))
		f.Match(t, []byte(got), f.JSON(want))
	}
	for _, c := range f.Cases("validate") {
		if v, err := s.trust.Validate(saml.ValidateRequest{Query: c.Query, Form: c.Form}, f.Now); err == nil {
			same(split(s.Call(nil, framed("validate", c.Query, c.Form), f.Now))[1], v)
		}
	}
	for _, c := range f.Cases("logout") {
		if pending := split(s.Call(nil, framed("logout_prepare", string(c.Request), string(make([]byte, 24))), f.Now)); pending[0] == "ok" {
			signature := f.Sign(f.Key(f.Signers[pending[1]]), pending[2], pending[3])
			same(split(s.Call(nil, framed("logout_finish", pending[4], string(signature)), f.Now))[1], f.Must(samlcore.FinishLogout([]byte(pending[4]), signature)))
		}
	}
}

func FuzzCall(z *testing.F) {
	base, entropy, request := configured(), string(make([]byte, 24)), string(f.Cases("logout")[1].Request)
	call := func(parts ...string) []string { return split(base.Call(nil, framed(parts...), f.Now)) }
	query := f.Query(f.AuthnRequest("sp"))
	config := `{"version": 1, "validate": {"sso_urls": ["https://idp/"], "service_providers": [{"metadata": "m"}, {"entity_id": "e", "acs": [{"url": "https://e/", "index": 1}]}]}}`
	small := new(Session)
	small.Call(nil, framed("configure", config, "m", string(f.Read("metadata/sp.xml"))), f.Now)
	for _, parts := range [][]string{
		{"version"}, {"export"}, {"metadata", "shop"}, {"configure", config, "m", string(f.Read("metadata/sp.xml"))}, {"restore", string(small.trust.Snapshot())},
		{"validate", query, "", "explain"}, {"logout_prepare", request, entropy}, {"logout_finish", call("logout_prepare", request, entropy)[4], string(make([]byte, 256))},
		{"logout_response", f.Query(f.LogoutResponse()), `{"inResponseTo": "_logout", "serviceProviderName": "shop"}`}, {"inspect", query, "at", "2026-01-01T00:00:00Z"},
		{"guards", "/saml/%73so"}, {"gate", "POST", "/saml/sso", "application/x-www-form-urlencoded", "", query, "report"},
		{"http_validate", "pretty&explain&filter_path=**.name,-request", "application/json", "*/*", `{"authn_request_query": "` + query + `"}`},
		{"http_logout", "application/json", request, entropy},
	} {
		z.Add(framed(parts...))
	}
	z.Fuzz(func(t *testing.T, input []byte) {
		s := *base
		// The second call meets whatever trust the first one left.
		for _, in := range [][]byte{input, framed("validate", query)} {
			out := s.Call(nil, in, f.Now)
			if !wellFramed(out) {
				t.Fatalf("%q", out)
			}
			answer := split(out)
			if answer[0] == "error" && (len(answer) != 2 || f.Decode[saml.Error]([]byte(answer[1])).Code == "") {
				t.Errorf("%q", answer)
			}
			if answer[0] == "ok" && split(in)[0] == "http_validate" && (!json.Valid([]byte(answer[3])) || !slices.Contains([]string{"200", "400", "406", "413"}, answer[1])) {
				t.Errorf("%q", answer)
			}
		}
	})
}
