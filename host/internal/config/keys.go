package config

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/wasaml/wasaml/samlcore/saml"
)

// pemBlock is more patient than encoding/pem, which skips an indented block.
var pemBlock = regexp.MustCompile(`(?s)-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END `)

// blocks reads a setting that names or holds PEM, bare base64 or DER. The last
// two have no label.
func (f *File) blocks(value string) ([]pem.Block, error) {
	data := []byte(value)
	if !strings.Contains(value, "-----BEGIN") && !strings.Contains(value, "\n") {
		var err error
		if data, err = ReadFile(f.resolve(value), maxKeyFile); err != nil {
			// It may be a key without its first line, which must not be printed.
			if _, notBase64 := base64.StdEncoding.DecodeString(value); notBase64 != nil || len(value) < 100 {
				return nil, err
			}
			data = []byte(value)
		}
	}
	text, _, _ := transform.String(unicode.BOMOverride(transform.Nop), string(data)) // on failure no block is found
	matches := pemBlock.FindAllStringSubmatch(text, -1)
	if matches == nil {
		matches = [][]string{{"", "", text}}
	}
	var blocks []pem.Block
	for _, match := range matches {
		der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(match[2]), ""))
		if err != nil {
			der = data
		}
		if strings.Contains(match[2], "ENCRYPTED") {
			match[1] = "ENCRYPTED PRIVATE KEY"
		}
		blocks = append(blocks, pem.Block{Type: match[1], Bytes: der})
	}
	return blocks, nil
}

// PrivateKey reads an RSA or ECDSA key in PKCS #1, PKCS #8 or SEC 1.
func (f *File) PrivateKey(value string) (crypto.Signer, error) {
	if value == "" {
		return nil, &saml.Error{Code: saml.CodeKeyMissing, Message: "a private key is required", Hint: "Name the key's file, or paste its PEM."}
	}
	blocks, err := f.blocks(value)
	if err != nil {
		return nil, err
	}
	refusal := &saml.Error{Code: saml.CodeKeyInvalid, Message: "it is not a whole RSA or ECDSA private key", Hint: "Give a key in PKCS #1, PKCS #8 or SEC 1, as PEM or DER."}
	for _, block := range blocks {
		if key := parseKey(block.Bytes); key != nil {
			return key, nil
		}
		switch block.Type {
		case "ENCRYPTED PRIVATE KEY":
			refusal.Message, refusal.Hint = "the key is protected by a passphrase", "Remove it with `openssl pkey -in KEY -out NEW`, and protect the file instead."
		case "CERTIFICATE", "PUBLIC KEY":
			refusal.Message = "it holds a " + strings.ToLower(block.Type) + ", not a private key"
		}
	}
	return nil, refusal
}

func parseKey(der []byte) crypto.Signer {
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key
	}
	switch key, _ := x509.ParsePKCS8PrivateKey(der); key := key.(type) {
	case *rsa.PrivateKey:
		return key
	case *ecdsa.PrivateKey:
		return key
	}
	return nil
}

// Matches reports whether key is the private half of public.
func Matches(key crypto.Signer, public crypto.PublicKey) bool {
	own, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool })
	return ok && own.Equal(public)
}

// Mismatch is the problem of a key that is not its certificate's.
func Mismatch(path string) saml.Problem {
	return Problem(saml.CodeKeyMismatch, path, "Use the key that the certificate was made for.", "the key does not belong to the certificate")
}

// Certificates returns those in a setting that crypto/x509 can read.
func (f *File) Certificates(value string) (chain []*x509.Certificate, _ error) {
	blocks, err := f.blocks(value)
	for _, block := range blocks {
		if c, err := x509.ParseCertificate(block.Bytes); err == nil {
			chain = append(chain, c)
		}
	}
	return chain, err
}

// TLSCertificate reads the tls section. It returns nil if there is none.
func (f *File) TLSCertificate() (*tls.Certificate, saml.Problems) {
	if f.TLS == nil {
		return nil, nil
	}
	var problems saml.Problems
	c := new(tls.Certificate)
	chain, err := f.Certificates(f.TLS.Certificate)
	for _, link := range chain {
		c.Certificate, c.Leaf = append(c.Certificate, link.Raw), chain[0]
	}
	if err != nil && f.TLS.Certificate != "" {
		problems = append(problems, FromError("tls.certificate", err))
	} else if c.Leaf == nil {
		problems = append(problems, Problem(saml.CodeCertificateInvalid, "tls.certificate", "Give the chain as PEM, with the host's own certificate first.", "it holds no certificate"))
	}
	key, err := f.PrivateKey(f.TLS.Key)
	if err != nil {
		problems = append(problems, FromError("tls.key", err))
	} else if c.Leaf != nil && !Matches(key, c.Leaf.PublicKey) {
		problems = append(problems, Mismatch("tls.key"))
	}
	if problems != nil {
		return nil, problems
	}
	c.PrivateKey = key
	return c, nil
}
