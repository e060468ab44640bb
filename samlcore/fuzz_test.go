package samlcore_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/wasaml/wasaml/samlcore/saml"
	f "github.com/wasaml/wasaml/testdata/fixture"
)

func explained(t *testing.T, err error) {
	t.Helper()
	if refusal, ok := errors.AsType[*saml.Error](err); err != nil && (!ok || refusal.Code == "" || refusal.Hint == "" || len(refusal.Message) > 16<<10) {
		t.Errorf("an unexplained or unbounded refusal: %#v", err)
	}
}

func FuzzQuery(z *testing.F) {
	for _, c := range f.Cases("validate") {
		if len(c.Query+c.Form) < 4000 {
			z.Add(c.Query + c.Form)
		}
	}
	z.Fuzz(func(t *testing.T, text string) {
		for _, request := range []saml.ValidateRequest{{Query: text}, {Form: text}} {
			v, err := trust.Validate(request, f.Now)
			request.Explain = true
			_, again := trust.Validate(request, f.Now)
			if explained(t, err); (v == nil) == (err == nil) || (err == nil) != (again == nil) {
				t.Errorf("got %v and %v, and with Explain %v", v, err, again)
			}
		}
		_, err := trust.ValidateLogoutResponse(text, saml.LogoutExpectation{InResponseTo: "_logout", ServiceProviderName: "shop"}, f.Now)
		explained(t, err)
		// The gate may be stricter than the endpoint, but never more lenient.
		d := trust.Gate(saml.GateRequest{Method: "GET", Target: "/saml/sso?" + text}, f.Now)
		if d.Headers["Wasaml-Entity-Id"] != "" && validate(trust, "?"+text) != nil {
			t.Errorf("the gate vouches for what the endpoint refuses: %v", d)
		}
	})
}

func FuzzMetadata(z *testing.F) {
	for _, xml := range f.Files("metadata/sp.xml", "metadata/idp.xml", "metadata/federation.xml") {
		z.Add(xml)
	}
	z.Fuzz(func(t *testing.T, xml []byte) {
		files := map[string][]byte{"m": xml, "c": f.Read("keys/idp.pem")}
		for _, config := range []string{
			`{"version": 1, "validate": {"sso_urls": "https://idp/", "service_providers": {"metadata": "m"}}}`,
			`{"version": 1, "logout": {"identity_providers": {"metadata": "m"}}}`,
			`{"version": 1, "logout": {"identity_providers": {"metadata": "m", "signed_by": "c"}}}`,
		} {
			loaded, err := load(config, files)
			if explained(t, err); err != nil {
				continue
			}
			again, err := load(string(f.JSON(loaded.Export())), nil)
			if err != nil || !reflect.DeepEqual(again.Export(), loaded.Export()) {
				t.Errorf("the export does not open whole: %v", err)
			}
		}
	})
}

func FuzzInspect(z *testing.F) {
	for _, c := range f.Cases("inspect") {
		if len(c.Input) < 8000 {
			z.Add([]byte(c.Input))
		}
	}
	options := saml.InspectOptions{Metadata: f.Files("metadata/idp.xml"), Key: f.Read("keys/sp.key")}
	z.Fuzz(func(t *testing.T, input []byte) {
		report := f.Must(trust.Inspect(input, f.Now, options))
		if (len(report.Messages) == 0) != (report.Verdict.Level == saml.LevelUndecodable) {
			t.Errorf("%d messages, and the verdict %v", len(report.Messages), report.Verdict)
		}
		for _, m := range report.Messages {
			if m.Verdict.Level == saml.LevelVerified && m.Subject != nil && m.Subject.Value != "u-7f3a91c2" {
				t.Errorf("verified with a subject that was never signed: %v", m.Subject)
			}
		}
	})
}
