package sandbox

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"errors"

	"filippo.io/bigmod"
)

// An rsaKey keeps its Montgomery constants, which crypto/rsa works out again for
// every signature at half the cost of checking it. bigmod is crypto/rsa's own
// arithmetic, published as a module.
type rsaKey struct {
	modulus  *bigmod.Modulus
	exponent uint
}

func newRSAKey(public *rsa.PublicKey) (*rsaKey, error) {
	if public.N.Bit(0) == 0 || public.N.BitLen() < 1024 || public.E < 3 {
		return nil, errors.New("not a usable RSA key")
	}
	modulus, err := bigmod.NewModulus(public.N.Bytes())
	return &rsaKey{modulus, uint(public.E)}, err
}

// digestInfo is the DER that stands before each hash's digest (RFC 8017, 9.2).
var digestInfo = map[crypto.Hash]string{
	crypto.SHA1:   "\x30\x21\x30\x09\x06\x05\x2b\x0e\x03\x02\x1a\x05\x00\x04\x14",
	crypto.SHA256: "\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20",
	crypto.SHA384: "\x30\x41\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x02\x05\x00\x04\x30",
	crypto.SHA512: "\x30\x51\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x03\x05\x00\x04\x40",
}

// verify builds the one encoding that is right and compares it whole, so that
// there is no padding to parse.
func (k *rsaKey) verify(hash crypto.Hash, digest, signature []byte) bool {
	value, err := bigmod.NewNat().SetBytes(signature, k.modulus)
	if err != nil || len(signature) != k.modulus.Size() {
		return false
	}
	tail := "\x00" + digestInfo[hash] + string(digest)
	want := bytes.Repeat([]byte{0xFF}, len(signature))
	copy(want, "\x00\x01")
	copy(want[len(want)-len(tail):], tail)
	return bytes.Equal(bigmod.NewNat().ExpShortVarTime(value, k.exponent, k.modulus).Bytes(k.modulus), want)
}
