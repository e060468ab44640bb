// Package keys reads certificates and keys, and verifies raw signatures.
//
// SAML uses a certificate only to carry a key, so this reads the key, the names
// and the dates, and ignores the rest. That accepts certificates in real
// metadata that crypto/x509 refuses (negative serial numbers, odd extensions),
// and keeps that package out of the module.
package keys

import (
	"crypto/sha256"
	"encoding/asn1"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/crypto/cryptobyte"
	der "golang.org/x/crypto/cryptobyte/asn1"

	"github.com/wasaml/wasaml/samlcore/internal/schema"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
)

// Certificate is the part of an X.509 certificate that SAML needs.
type Certificate struct {
	DER                 []byte
	NotBefore, NotAfter time.Time
	Key                 PublicKey
	subject, issuer     cryptobyte.String
}

var errNotCertificate = errors.New("it is not an X.509 certificate, or is cut short")

// ParseDER reads one certificate.
func ParseDER(data []byte) (*Certificate, error) {
	c := new(Certificate)
	input := cryptobyte.String(data)
	var whole, body, signed, validity, spki cryptobyte.String
	if !input.ReadASN1Element(&whole, der.SEQUENCE) {
		return nil, errNotCertificate
	}
	c.DER = whole
	if !whole.ReadASN1(&body, der.SEQUENCE) || !body.ReadASN1(&signed, der.SEQUENCE) ||
		!signed.SkipOptionalASN1(der.Tag(0).Constructed().ContextSpecific()) ||
		!signed.SkipASN1(der.INTEGER) || !signed.SkipASN1(der.SEQUENCE) ||
		!signed.ReadASN1(&c.issuer, der.SEQUENCE) || !signed.ReadASN1(&validity, der.SEQUENCE) ||
		!readTime(&validity, &c.NotBefore) || !readTime(&validity, &c.NotAfter) ||
		!signed.ReadASN1(&c.subject, der.SEQUENCE) || !signed.ReadASN1Element(&spki, der.SEQUENCE) {
		return nil, errNotCertificate
	}
	if !c.Key.parse(spki) {
		return nil, errors.New("its public key is damaged")
	}
	return c, nil
}

// ParseBase64 reads one certificate as it stands in XML.
func ParseBase64(text string) (*Certificate, error) {
	if strings.Contains(text, "-----") {
		_, blocks := pemBlocks(text)
		text = strings.Join(blocks, "")
	}
	data, err := DecodeBase64(text)
	if err != nil {
		return nil, errors.New("it is not base64")
	}
	return ParseDER(data)
}

// DecodeBase64 ignores white space and padding.
func DecodeBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(xmltree.WithoutSpace(text), "="))
}

// ParseAll reads a file of certificates: PEM, bare base64 or DER.
func ParseAll(data []byte) ([]*Certificate, error) {
	if c, err := ParseDER(data); err == nil {
		return []*Certificate{c}, nil
	}
	text := xmltree.Plain(data)
	labels, blocks := pemBlocks(text)
	if labels == nil {
		labels, blocks = []string{"CERTIFICATE"}, []string{text}
	}
	var all []*Certificate
	for i, label := range labels {
		if strings.HasSuffix(label, "CERTIFICATE") {
			c, err := ParseBase64(blocks[i])
			if err != nil {
				return nil, errors.New("it is not a whole certificate in PEM, base64 or DER")
			}
			all = append(all, c)
		}
	}
	if all == nil {
		if strings.HasSuffix(labels[0], "PRIVATE KEY") {
			return nil, errors.New("it holds a private key, not a certificate")
		}
		return nil, errors.New("it holds no CERTIFICATE block")
	}
	return all, nil
}

// pemBlocks is more patient than encoding/pem: pasted blocks are often
// indented, or run together on one line.
func pemBlocks(text string) (labels, bodies []string) {
	for {
		var label, body string
		var found bool
		if _, text, found = strings.Cut(text, "-----BEGIN "); !found {
			return labels, bodies
		}
		label, text, _ = strings.Cut(text, "-----")
		body, text, _ = strings.Cut(text, "-----END ")
		labels, bodies = append(labels, label), append(bodies, strings.ReplaceAll(body, `\n`, "\n"))
	}
}

func readTime(s *cryptobyte.String, out *time.Time) bool {
	var value cryptobyte.String
	var tag der.Tag
	if !s.ReadAnyASN1(&value, &tag) || len(value) < len("YYMMDDhhmmZ") {
		return false
	}
	text := string(value)
	if tag == der.UTCTime && text[0] < '5' {
		text = "20" + text
	} else if tag == der.UTCTime {
		text = "19" + text
	}
	// Old certificates leave out the seconds, or give an offset.
	end := strings.IndexAny(text+"Z", "Z+-")
	clock, zone := text[:end]+"00", text[end:]
	if len(clock) < len("YYYYMMDDhhmmss") {
		return false
	}
	if len(zone) == len("+hhmm") {
		zone = zone[:3] + ":" + zone[3:]
	}
	t, ok := schema.ParseTime(clock[:4] + "-" + clock[4:6] + "-" + clock[6:8] + "T" + clock[8:10] + ":" + clock[10:12] + ":" + clock[12:14] + zone)
	*out = t.UTC()
	return ok
}

// Base64 returns the certificate as it stands in XML, on one line.
func (c *Certificate) Base64() string { return base64.StdEncoding.EncodeToString(c.DER) }

// Fingerprint is the SHA-256 of the certificate, as OpenSSL prints it.
func (c *Certificate) Fingerprint() string {
	sum := sha256.Sum256(c.DER)
	pairs := make([]string, len(sum))
	for i := range sum {
		pairs[i] = hex.EncodeToString(sum[i : i+1])
	}
	return strings.ToUpper(strings.Join(pairs, ":"))
}

// Subject returns the subject's name, in the certificate's own order.
func (c *Certificate) Subject() string { return formatName(c.subject) }

// Issuer returns the issuer's name, in the certificate's own order.
func (c *Certificate) Issuer() string { return formatName(c.issuer) }

func formatName(name cryptobyte.String) string {
	labels := map[string]string{
		"2.5.4.3": "CN", "2.5.4.5": "serialNumber", "2.5.4.6": "C", "2.5.4.7": "L", "2.5.4.8": "ST", "2.5.4.9": "street",
		"2.5.4.10": "O", "2.5.4.11": "OU", "1.2.840.113549.1.9.1": "emailAddress", "0.9.2342.19200300.100.1.25": "DC",
	}
	var parts []string
	for set := (cryptobyte.String{}); name.ReadASN1(&set, der.SET); {
		for pair := (cryptobyte.String{}); set.ReadASN1(&pair, der.SEQUENCE); {
			var oid asn1.ObjectIdentifier
			var value cryptobyte.String
			var tag der.Tag
			if pair.ReadASN1ObjectIdentifier(&oid) && pair.ReadAnyASN1(&value, &tag) {
				label := oid.String()
				if short, ok := labels[label]; ok {
					label = short
				}
				parts = append(parts, label+"="+decodeString(tag, value))
			}
		}
	}
	return strings.Join(parts, ", ")
}

func decodeString(tag der.Tag, value cryptobyte.String) string {
	const bmpString = 30
	if tag != bmpString && utf8.Valid(value) {
		return string(value)
	}
	var units []uint16
	if tag == bmpString {
		for unit := uint16(0); value.ReadUint16(&unit); {
			units = append(units, unit)
		}
	} else {
		for _, latin1 := range value {
			units = append(units, uint16(latin1))
		}
	}
	return string(utf16.Decode(units))
}
