// Package accounts decides who is calling, and what they may do.
package accounts

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/wasaml/wasaml/host/internal/config"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// Why a caller was not let in.
var (
	ErrMissing = errors.New("no credentials")
	ErrWrong   = errors.New("wrong credentials")
	ErrBusy    = errors.New("too many passwords are waiting to be checked")
)

// Account is a caller.
type Account struct {
	Name       string
	privileges []string
	// serviceProviders holds names. If it is nil, all are allowed.
	serviceProviders []string
	apiKey           []byte
	password         *password
}

// May reports whether the account has a privilege.
func (a *Account) May(privilege string) bool {
	return slices.ContainsFunc(a.privileges, func(granted string) bool { return grants(granted, privilege) })
}

func grants(granted, privilege string) bool {
	prefix, isPattern := strings.CutSuffix(granted, "*")
	return granted == privilege || isPattern && strings.HasPrefix(privilege, prefix)
}

// MayLogOut reports whether the account may act for the service provider with that name.
func (a *Account) MayLogOut(name string) bool {
	return a.serviceProviders == nil || slices.Contains(a.serviceProviders, name)
}

// Set is all the accounts of a configuration.
type Set struct {
	all    []*Account
	byName map[string]*Account
	// pause is about how long one of the passwords takes to check.
	pause time.Duration
}

// New checks the accounts. It takes over the passwords that previous, which may
// be nil, has already verified, so that a reload costs callers no bcrypt.
func New(c *saml.Config, previous *Set) (*Set, saml.Problems) {
	s := &Set{byName: map[string]*Account{}}
	var problems saml.Problems
	for i, entry := range c.Accounts {
		invalid := func(setting, hint, format string, args ...any) {
			problems = append(problems, config.Problem(saml.CodeConfigValue, fmt.Sprintf("accounts[%d].%s", i, setting), hint, format, args...))
		}
		const howToMake = "Make one with `wasaml credential`."
		a := &Account{Name: entry.Name, privileges: entry.Privileges}
		if a.Name == "" || strings.Contains(a.Name, ":") || s.byName[a.Name] != nil {
			invalid("name", "Give each account its own name, without a colon.", "the name %q is empty, repeated or has a colon", a.Name)
		}
		if entry.PasswordBcrypt == "" && entry.APIKeySHA256 == "" {
			invalid("api_key_sha256", howToMake, "the account has neither api_key_sha256 nor password_bcrypt")
		}
		var err error
		if a.apiKey, err = hex.DecodeString(entry.APIKeySHA256); err != nil || len(a.apiKey) != 0 && len(a.apiKey) != sha256.Size {
			invalid("api_key_sha256", howToMake, "it is not a SHA-256 hash in 64 hex digits")
		}
		if entry.PasswordBcrypt != "" {
			cost, err := bcrypt.Cost([]byte(entry.PasswordBcrypt))
			if err != nil || len(entry.PasswordBcrypt) != 60 {
				invalid("password_bcrypt", "Make one with `wasaml credential --password` or `htpasswd -nB`.", "it is not a bcrypt hash")
			}
			a.password, s.pause = previous.password(a.Name, entry.PasswordBcrypt), max(s.pause, estimate(cost))
		}
		for j, granted := range a.privileges {
			if !grants(granted, saml.PrivilegeValidate) && !grants(granted, saml.PrivilegeLogout) {
				invalid(fmt.Sprintf("privileges[%d]", j), "The privileges are "+saml.PrivilegeValidate+" and "+saml.PrivilegeLogout+".", "%q grants nothing", granted)
			}
		}
		a.serviceProviders = slices.Clone(entry.ServiceProviders)
		for j, value := range entry.ServiceProviders {
			if a.serviceProviders[j] = signerName(c.Logout, value); a.serviceProviders[j] == "" {
				invalid(fmt.Sprintf("service_providers[%d]", j), "Use a name from logout.service_providers.", "%q is not one of our service providers", value)
			}
		}
		s.all, s.byName[a.Name] = append(s.all, a), a
	}
	return s, problems
}

// signerName returns the name of the service provider that value stands for, or "".
func signerName(c *saml.LogoutConfig, value string) (name string) {
	if c == nil {
		return ""
	}
	for _, sp := range c.ServiceProviders {
		if sp.Name == value {
			return value
		}
		if sp.EntityID == value && name == "" {
			name = cmp.Or(sp.Name, value)
		}
	}
	return name
}

// Authenticate checks an Authorization header. It also returns the name that
// the caller claimed, if the scheme has one.
func (s *Set) Authenticate(ctx context.Context, header string) (_ *Account, claimed string, _ error) {
	scheme, value, _ := strings.Cut(header, " ")
	value = strings.TrimSpace(value)
	if strings.EqualFold(scheme, "Bearer") {
		a, err := withKey(s.all, value)
		return a, "", err
	}
	isBasic := strings.EqualFold(scheme, "Basic")
	if !isBasic && !strings.EqualFold(scheme, "ApiKey") {
		return nil, "", ErrMissing
	}
	decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "="))
	name, secret, paired := strings.Cut(string(decoded), ":")
	if err != nil || !paired {
		return nil, "", ErrWrong
	}
	a := s.byName[name]
	if a == nil {
		a = nobody
	}
	if !isBasic {
		a, err = withKey([]*Account{a}, secret)
	} else if err = a.password.check(ctx, secret, s.pause); err != nil {
		a = nil
	}
	return a, name, err
}

// nobody stands in for an unknown name, so that it takes the same steps as a known one.
var nobody = new(Account)

// withKey compares with every candidate, so that the time does not say which one matched.
func withKey(candidates []*Account, key string) (found *Account, _ error) {
	sum := sha256.Sum256([]byte(key))
	for _, a := range candidates {
		if subtle.ConstantTimeCompare(sum[:], a.apiKey) == 1 && found == nil {
			found = a
		}
	}
	if found == nil || key == "" {
		return nil, ErrWrong
	}
	return found, nil
}
