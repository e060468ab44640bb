package saml

// Config is wasaml's configuration, and also the format of exported trust.
// host/docs/configuration.md describes every setting.
//
// A setting that names a file may hold the file's content instead.
type Config struct {
	// Version is the version of this format: 1.
	Version int `json:"version"`

	// Listen, TLS, Page and Accounts concern servers. samlcore ignores them.
	Listen   string    `json:"listen,omitempty"`
	TLS      *TLS      `json:"tls,omitempty"`
	Page     *bool     `json:"page,omitempty"`
	Accounts []Account `json:"accounts,omitempty"`

	Validate *ValidateConfig `json:"validate,omitempty"`
	Logout   *LogoutConfig   `json:"logout,omitempty"`
}

// TLS names the host's own certificate chain and key.
type TLS struct {
	Certificate string `json:"certificate"`
	Key         string `json:"key"`
}

// Account is a caller of the HTTP API.
type Account struct {
	Name           string `json:"name"`
	PasswordBcrypt string `json:"password_bcrypt,omitempty"`
	APIKeySHA256   string `json:"api_key_sha256,omitempty"`
	// Privileges are matched exactly, or by prefix if they end in "*".
	Privileges []string `json:"privileges,omitempty"`
	// ServiceProviders, unless nil, are the only ones it may log out for.
	ServiceProviders []string `json:"service_providers,omitzero"`
}

// ValidateConfig describes the identity provider that we check requests for.
type ValidateConfig struct {
	SSOURLs []string `json:"sso_urls"`
	// NameIDFormats are those that the IdP can issue; transient by default.
	NameIDFormats []string `json:"name_id_formats,omitempty"`
	// MaxAge is a duration such as "5m". Without it IssueInstant is not checked.
	MaxAge           string            `json:"max_age,omitempty"`
	ServiceProviders []ServiceProvider `json:"service_providers"`
}

// ServiceProvider is a sender of AuthnRequests, or with Metadata, many of them.
type ServiceProvider struct {
	Metadata string `json:"metadata,omitempty"`
	SignedBy string `json:"signed_by,omitempty"`

	EntityID     string   `json:"entity_id,omitempty"`
	ACS          []ACS    `json:"acs,omitempty"`
	Certificates []string `json:"certificates,omitempty"`
	ValidUntil   string   `json:"valid_until,omitempty"`

	NameIDFormats           []string `json:"name_id_formats,omitempty"`
	RequireSignature        *bool    `json:"require_signature,omitempty"`
	AllowSHA1               bool     `json:"allow_sha1,omitempty"`
	AllowMissingDestination bool     `json:"allow_missing_destination,omitempty"`
	Enabled                 *bool    `json:"enabled,omitempty"`
}

// ACS is an assertion consumer service. A configuration may give just the URL.
type ACS struct {
	URL string `json:"url"`
	// Index defaults to the position in the list.
	Index *int `json:"index,omitempty"`
	// Default marks the one for requests that name none; else it is the first.
	Default bool `json:"default,omitempty"`
	// Binding is a binding's URI.
	Binding string `json:"binding,omitempty"`
}

// LogoutConfig describes the service providers that we log out for, and their
// identity providers.
type LogoutConfig struct {
	ServiceProviders  []LogoutServiceProvider `json:"service_providers"`
	IdentityProviders []IdentityProvider      `json:"identity_providers"`
}

// LogoutServiceProvider is a service provider in whose name we sign.
type LogoutServiceProvider struct {
	Name     string `json:"name,omitempty"`
	EntityID string `json:"entity_id"`
	// Key is read by hosts. samlcore never looks at it, and never exports it.
	Key         string   `json:"key,omitempty"`
	Certificate string   `json:"certificate"`
	ACS         []string `json:"acs,omitempty"`
	SLO         SLO      `json:"slo,omitzero"`
}

// SLO holds single logout endpoints by binding.
type SLO struct {
	Post     string `json:"post,omitempty"`
	Redirect string `json:"redirect,omitempty"`
	SOAP     string `json:"soap,omitempty"`
}

// IdentityProvider is a receiver of LogoutRequests, or with Metadata, many of them.
type IdentityProvider struct {
	Metadata string `json:"metadata,omitempty"`
	SignedBy string `json:"signed_by,omitempty"`

	EntityID     string   `json:"entity_id,omitempty"`
	SLO          SLO      `json:"slo,omitzero"`
	Certificates []string `json:"certificates,omitempty"`
	ValidUntil   string   `json:"valid_until,omitempty"`

	Binding            string `json:"binding,omitempty"`
	SignatureAlgorithm string `json:"signature_algorithm,omitempty"`
	NameIDFormat       string `json:"name_id_format,omitempty"`
	// RequireSignature and AllowSHA1 apply to the IdP's LogoutResponse.
	RequireSignature *bool `json:"require_signature,omitempty"`
	AllowSHA1        bool  `json:"allow_sha1,omitempty"`
}

// Summary describes loaded trust, for a host's logs, metrics and key checks.
type Summary struct {
	ServiceProviders  int      `json:"service_providers"`
	IdentityProviders int      `json:"identity_providers"`
	Signers           []Signer `json:"signers,omitempty"`
	// Accounts are those that have an API key, without any password hash.
	Accounts []Account `json:"accounts,omitempty"`
	// Expiries are the moments, in Unix seconds and in order, at which a
	// certificate or an entity's metadata will expire.
	Expiries []int64  `json:"expiries,omitempty"`
	Warnings Problems `json:"warnings,omitempty"`
}

// Signer is a logout service provider, with the public half of the key that
// its host must hold.
type Signer struct {
	Name     string `json:"name"`
	EntityID string `json:"entity_id"`
	// PublicKey is a DER SubjectPublicKeyInfo.
	PublicKey []byte `json:"public_key"`
}
