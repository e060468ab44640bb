package keys

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"math/big"
)

// hashOID is each hash's object identifier, as DER content.
var hashOID = map[crypto.Hash]string{
	crypto.SHA1:   "\x2b\x0e\x03\x02\x1a",
	crypto.SHA256: "\x60\x86\x48\x01\x65\x03\x04\x02\x01",
	crypto.SHA384: "\x60\x86\x48\x01\x65\x03\x04\x02\x02",
	crypto.SHA512: "\x60\x86\x48\x01\x65\x03\x04\x02\x03",
}

// verifyPKCS1 is rsa.VerifyPKCS1v15 on math/big, which halves the cost of a signed
// request in a Worker. It is not constant in time, and handles nothing secret. It builds
// the one encoding that is right (RFC 8017, 9.2), so there is no padding to parse.
func verifyPKCS1(key *rsa.PublicKey, hash crypto.Hash, digest, signature []byte) bool {
	oid, value := hashOID[hash], new(big.Int).SetBytes(signature)
	if oid == "" || len(signature) != key.Size() || value.Cmp(key.N) >= 0 {
		return false
	}
	tail := append([]byte{0, 0x30, byte(len(oid) + len(digest) + 8), 0x30, byte(len(oid) + 4), 0x06, byte(len(oid))}, oid...)
	tail = append(append(tail, 0x05, 0, 0x04, byte(len(digest))), digest...)
	want := bytes.Repeat([]byte{0xFF}, len(signature))
	copy(want, "\x00\x01")
	copy(want[len(want)-len(tail):], tail)
	return bytes.Equal(value.Exp(value, big.NewInt(int64(key.E)), key.N).FillBytes(make([]byte, len(want))), want)
}
