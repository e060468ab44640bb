package cli

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"

	"github.com/wasaml/wasaml/host"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// The sample bodies from the two APIs' documentation.
var (
	//go:embed samples/validate-request.json
	validateSample []byte
	//go:embed samples/logout-request.json
	logoutSample []byte
)

// demo trusts the parties that the two samples name.
func demo() (_ *host.Config, instructions func(url string) string, _ error) {
	key, certificate, err := newKeyPair("wasaml demo")
	if err != nil {
		return nil, nil, err
	}
	apiKey, hash := newAPIKey()
	const idp = "https://idp.soffid.com/SAML/SLO/"
	data, err := json.Marshal(saml.Config{
		Version:  1,
		Accounts: []saml.Account{{Name: "demo", APIKeySHA256: hash, Privileges: []string{saml.PrivilegeValidate, saml.PrivilegeLogout}}},
		Validate: &saml.ValidateConfig{
			SSOURLs:          []string{"https://cloud.elastic.co/saml/init"},
			ServiceProviders: []saml.ServiceProvider{{EntityID: "https://sp1.kibana.org", ACS: []saml.ACS{{URL: "https://sp1.kibana.org/saml/acs"}}}},
		},
		Logout: &saml.LogoutConfig{
			ServiceProviders: []saml.LogoutServiceProvider{{Name: "my-identity-provider", EntityID: "https://sp.example.org", Key: key, Certificate: certificate}},
			IdentityProviders: []saml.IdentityProvider{{EntityID: "http://idp.soffid.com",
				SLO: saml.SLO{Post: idp + "PostBinding", Redirect: idp + "RedirectBinding", SOAP: idp + "SOAPBinding"}}},
		},
	})
	if err != nil {
		return nil, nil, err
	}
	c, err := host.ParseConfig("demo", data)
	return c, func(url string) string {
		curl := func(path string, sample []byte) string {
			var body bytes.Buffer
			_ = json.Compact(&body, sample) // a constant, which is valid
			return fmt.Sprintf("curl -s '%s%s' -H 'Authorization: Bearer %s' -H 'Content-Type: application/json' -d '%s'", url, path, apiKey, &body)
		}
		return fmt.Sprintf("\nwasaml is running, with a key pair and an API key made for this run.\n\nValidate an AuthnRequest:\n\n%s\n\nIssue a LogoutRequest:\n\n%s\n\nDebug SAML in the browser: %s/\n\n",
			curl("/_idp/saml/validate", validateSample), curl("/webservice/federation/rest/generate-saml-logout-request", logoutSample), url)
	}, err
}
