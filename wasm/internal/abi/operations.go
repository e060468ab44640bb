package abi

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/wasm/internal/jsontree"
	"github.com/wasaml/wasaml/wasm/internal/rest"
)

func (s *Session) run(operation string, args *arguments, answer *frame, now time.Time) (err error) {
	switch operation {
	case "version":
		answer.texts(saml.Version)
	case "configure":
		return s.configure(args, answer, now)
	case "snapshot":
		answer.bytes(s.trust.Snapshot())
	case "restore":
		s.trust, err = samlcore.Restore(args.bytes(), s.Options)
	case "export":
		answer.bytes(jsontree.Marshal(s.trust.Export()))
	case "metadata":
		var xml []byte
		xml, err = s.trust.Metadata(args.text())
		answer.bytes(xml)
	case "validate":
		return s.validate(args, answer, now)
	case "logout_prepare":
		return s.prepareLogout(args, answer, now)
	case "logout_finish":
		return finishLogout(args, answer)
	case "logout_response":
		return s.logoutResponse(args, answer, now)
	case "inspect":
		return s.inspect(args, answer, now)
	case "guards":
		answer.texts(strconv.FormatBool(s.trust.Guards(args.text())))
	case "gate":
		answer.bytes(jsontree.Marshal(s.trust.Gate(saml.GateRequest{
			Method: args.text(), Target: args.text(), ContentType: args.text(), ContentEncoding: args.text(),
			Body: args.bytes(), Report: args.text() == "report",
		}, now)))
	case "http_validate":
		answer.response(rest.Validate(s.trust, rest.Request{Query: args.text(), ContentType: args.text(), Accept: args.text(), Body: args.bytes()}, now))
	case "http_logout":
		response, pending := rest.Logout(s.trust, args.text(), args.bytes(), now, args.bytes())
		if answer.response(response); pending != nil {
			answer.pending(pending)
		}
	default:
		return misuse("There is no operation %.40q", operation)
	}
	return err
}

func (f *frame) response(r rest.Response) {
	f.texts(strconv.Itoa(r.Status), r.ContentType)
	f.bytes(r.Body)
	f.texts(string(r.Code), r.Party)
}

func (f *frame) pending(p *samlcore.PendingLogout) {
	f.texts(p.ServiceProvider, p.Algorithm)
	f.bytes(p.Payload)
	f.bytes(p.State)
}

// configure drops the old trust first, so that a failure leaves none.
func (s *Session) configure(args *arguments, answer *frame, now time.Time) error {
	s.trust = nil
	config, problems := saml.ParseConfig(args.bytes())
	options := s.Options
	options.Files = map[string][]byte{}
	for len(*args) > 0 {
		name := args.text()
		options.Files[name] = args.bytes()
	}
	trust, err := samlcore.NewTrust(config, now, options)
	if err != nil {
		problems = append(problems, rest.Refusal(err).Problems...)
	}
	if err := problems.Err(); err != nil {
		return err
	}
	s.trust = trust
	answer.bytes(jsontree.Marshal(trust.Summary()))
	return nil
}

func (s *Session) validate(args *arguments, answer *frame, now time.Time) error {
	v, err := s.trust.Validate(saml.ValidateRequest{Query: args.text(), Form: args.text(), Explain: args.text() == "explain"}, now)
	if err == nil {
		answer.bytes(rest.MarshalValidation(v))
		answer.texts(v.ServiceProvider.EntityID, v.ServiceProvider.ACS, strconv.FormatBool(v.ForceAuthn), v.AuthnState.RequestID, v.AuthnState.NameIDFormat)
	}
	return err
}

func (s *Session) prepareLogout(args *arguments, answer *frame, now time.Time) error {
	request, refusal := rest.ParseLogoutRequest(args.bytes())
	if refusal != nil {
		return refusal
	}
	pending, err := s.trust.PrepareLogout(request, now, args.bytes())
	if err == nil {
		answer.pending(pending)
	}
	return err
}

func finishLogout(args *arguments, answer *frame) error {
	logout, err := samlcore.FinishLogout(args.bytes(), args.bytes())
	if err != nil {
		return err
	}
	if args.text() != "fields" {
		answer.bytes(rest.MarshalLogout(logout))
		answer.texts(logout.ID)
		return nil
	}
	p := &logout.Parameters
	answer.texts(logout.ID, logout.URL, logout.Method, p.SAMLRequest, p.RelayState, p.SigAlg, p.Signature)
	if m := logout.HTTP; m != nil {
		answer.texts(strconv.Itoa(m.Status), m.Method, m.URL, m.Body)
		for _, name := range slices.Sorted(maps.Keys(m.Headers)) {
			answer.texts(name, m.Headers[name])
		}
	}
	return nil
}

func (s *Session) logoutResponse(args *arguments, answer *frame, now time.Time) error {
	message := args.text()
	var want saml.LogoutExpectation
	if err := json.Unmarshal(args.bytes(), &want); err != nil {
		return misuse("The expectation is not a JSON object of strings: %v", err)
	}
	response, err := s.trust.ValidateLogoutResponse(message, want, now)
	if err == nil {
		answer.bytes(jsontree.Marshal(response))
	}
	return err
}

func (s *Session) inspect(args *arguments, answer *frame, now time.Time) error {
	input := args.bytes()
	var options saml.InspectOptions
	for len(*args) > 0 {
		switch name, value := args.text(), args.bytes(); name {
		case "certificate":
			options.Certificates = append(options.Certificates, value)
		case "metadata":
			options.Metadata = append(options.Metadata, value)
		case "key":
			options.Key = value
		case "at":
			if options.At.UnmarshalText(value) != nil {
				return misuse("The time %.40q is not in RFC 3339 form", value)
			}
		default:
			return misuse("inspect has no option %.40q", name)
		}
	}
	report, err := s.trust.Inspect(input, now, options)
	if err == nil {
		answer.bytes(jsontree.Marshal(report))
	}
	return err
}
