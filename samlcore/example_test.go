package samlcore_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/testdata/fixture"
)

func ExampleTrust_Validate() {
	trust, err := samlcore.NewTrust(&saml.Config{Version: 1, Validate: &saml.ValidateConfig{
		SSOURLs: []string{"https://idp.example.org/saml/sso"},
		ServiceProviders: []saml.ServiceProvider{
			{EntityID: "https://sp.example.org", ACS: []saml.ACS{{URL: "https://sp.example.org/acs"}}},
		},
	}}, time.Now(), samlcore.Options{})
	if err != nil {
		log.Fatal(err)
	}

	for _, sender := range []string{"sp", "stranger"} {
		query := fixture.Query(fixture.AuthnRequest(sender)) // in a server, r.URL.RawQuery
		v, err := trust.Validate(saml.ValidateRequest{Query: query}, time.Now())
		if refusal, ok := errors.AsType[*saml.Error](err); ok {
			fmt.Println("refused:", refusal.Code)
			continue
		}
		fmt.Println("answer at", v.ServiceProvider.ACS)
	}
	// Output:
	// answer at https://sp.example.org/acs
	// refused: sp_unknown
}

func ExampleTrust_Logout() {
	trust, err := samlcore.NewTrust(&saml.Config{Version: 1, Logout: &saml.LogoutConfig{
		ServiceProviders: []saml.LogoutServiceProvider{{Name: "shop", EntityID: "https://shop.example.org", Certificate: "shop.pem"}},
		IdentityProviders: []saml.IdentityProvider{
			{EntityID: "https://idp.example.org", SLO: saml.SLO{Redirect: "https://idp.example.org/slo"}},
		},
	}}, time.Now(), samlcore.Options{Files: map[string][]byte{"shop.pem": fixture.Read("keys/sp.pem")}})
	if err != nil {
		log.Fatal(err)
	}

	logout, err := trust.Logout(saml.LogoutRequest{
		User: "u-7f3a91c2", SessionIndex: []string{"_session"},
		ServiceProviderName: "shop", IdentityProvider: "https://idp.example.org", Render: true,
	}, time.Now(), rand.Reader, fixture.Key("sp"))
	if err != nil {
		log.Fatal(err)
	}
	// Keep logout.ID, to check the answer with ValidateLogoutResponse.
	fmt.Printf("%d %.40s…\n", logout.HTTP.Status, logout.HTTP.Headers["Location"])
	// Output: 302 https://idp.example.org/slo?SAMLRequest=…
}

func ExampleInspect() {
	report, err := samlcore.Inspect([]byte(fixture.Query(fixture.AuthnRequest("sp"))), time.Now(), saml.InspectOptions{})
	if err != nil {
		log.Fatal(err)
	}
	m := report.Messages[0]
	fmt.Println(m.Kind, "from", m.Issuer, m.Layers)
	fmt.Println(report.Verdict.Title)
	// Output:
	// AuthnRequest from https://sp.example.org [query URL encoding base64 DEFLATE]
	// No errors, but not signed
}
