// Package xmlenc decrypts SAML's encrypted elements, for inspect alone.
package xmlenc

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rsa"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/dsig"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// maxKeys bounds the private-key operations for one element.
const maxKeys = 4

// Keys returns the EncryptedKey elements of an EncryptedAssertion or the like,
// which may be inside the data or beside it.
func Keys(n *xmltree.Node) []*xmltree.Node {
	var found []*xmltree.Node
	for _, parent := range []*xmltree.Node{n.Child(ns.XEnc, "EncryptedData").Child(ns.DSig, "KeyInfo"), n} {
		for key := range parent.Children(ns.XEnc, "EncryptedKey") {
			found = append(found, key)
		}
	}
	return found[:min(len(found), maxKeys)]
}

// Algorithm returns the cipher of an EncryptedAssertion or the like.
func Algorithm(n *xmltree.Node) string {
	return n.Child(ns.XEnc, "EncryptedData").Child(ns.XEnc, "EncryptionMethod").Get("Algorithm")
}

func unsupported(uri string) *saml.Error {
	return fault.New(saml.CodeDecryptionFailed, "Have the identity provider use AES-GCM or AES-CBC, with RSA-OAEP.",
		"The encryption algorithm %s is not supported", fault.Quote(uri))
}

// Decrypt opens n. Every failure that depends on the key or the plain text
// looks the same, so that a caller cannot be used as an oracle.
func Decrypt(n *xmltree.Node, key *rsa.PrivateKey) (*xmltree.Document, *saml.Error) {
	var gcm bool
	switch algorithm := Algorithm(n); algorithm {
	case ns.XEnc11 + "aes128-gcm", ns.XEnc11 + "aes192-gcm", ns.XEnc11 + "aes256-gcm":
		gcm = true
	case ns.XEnc + "aes128-cbc", ns.XEnc + "aes192-cbc", ns.XEnc + "aes256-cbc":
	default:
		return nil, unsupported(algorithm)
	}
	failure := fault.New(saml.CodeDecryptionFailed, "Give the private key of the certificate that the identity provider encrypts to.",
		"The %s cannot be decrypted with this key: it is for another key, or it is damaged", n.Local)
	for _, encryptedKey := range Keys(n) {
		options, err := oaepOptions(encryptedKey.Child(ns.XEnc, "EncryptionMethod"))
		if err != nil {
			failure = err
			continue
		}
		secret, bad := key.Decrypt(nil, cipherValue(encryptedKey), options)
		if bad != nil {
			continue
		}
		plain := open(secret, cipherValue(n.Child(ns.XEnc, "EncryptedData")), gcm)
		if doc, err := xmltree.ParseText(xmltree.Plain(plain), n); err == nil {
			return doc, nil
		}
	}
	return nil, failure
}

// cipherValue returns nothing for bad base64, which then fails to decrypt.
func cipherValue(n *xmltree.Node) []byte {
	data, err := keys.DecodeBase64(n.Child(ns.XEnc, "CipherData").Child(ns.XEnc, "CipherValue").Content())
	if err != nil {
		return nil
	}
	return data
}

func oaepOptions(method *xmltree.Node) (*rsa.OAEPOptions, *saml.Error) {
	algorithm := method.Get("Algorithm")
	if algorithm != ns.XEnc+"rsa-oaep-mgf1p" && algorithm != ns.XEnc11+"rsa-oaep" {
		return nil, unsupported(algorithm)
	}
	options := &rsa.OAEPOptions{Hash: crypto.SHA1, MGFHash: crypto.SHA1}
	options.Label, _ = keys.DecodeBase64(method.Child(ns.XEnc, "OAEPparams").Content()) // a wrong label fails to decrypt
	if uri := method.Child(ns.DSig, "DigestMethod").Get("Algorithm"); uri != "" {
		var err *saml.Error
		if options.Hash, err = dsig.Digest(uri); err != nil {
			return nil, unsupported(uri)
		}
	}
	if uri := method.Child(ns.XEnc11, "MGF").Get("Algorithm"); uri != "" && algorithm == ns.XEnc11+"rsa-oaep" {
		named := dsig.ByName("rsa-" + strings.TrimPrefix(uri, ns.XEnc11+"mgf1"))
		if named == nil {
			return nil, unsupported(uri)
		}
		options.MGFHash = named.Hash
	}
	return options, nil
}

// open returns nil if data does not decrypt.
func open(secret, data []byte, gcm bool) []byte {
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil
	}
	if gcm {
		aead, err := cipher.NewGCM(block)
		if err != nil || len(data) < aead.NonceSize() {
			return nil
		}
		plain, _ := aead.Open(nil, data[:aead.NonceSize()], data[aead.NonceSize():], nil) // nil on failure
		return plain
	}
	if len(data) < 2*aes.BlockSize || len(data)%aes.BlockSize != 0 {
		return nil
	}
	plain := data[aes.BlockSize:]
	cipher.NewCBCDecrypter(block, data[:aes.BlockSize]).CryptBlocks(plain, plain)
	// XML Encryption fixes only the last byte of the padding.
	padding := int(plain[len(plain)-1])
	if padding < 1 || padding > aes.BlockSize {
		return nil
	}
	return plain[:len(plain)-padding]
}
