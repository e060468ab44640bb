package sandbox

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	_ "crypto/sha1" // registers the hash; the module decides whether to allow it
	"crypto/x509"
	"sync"

	"github.com/tetratelabs/wazero/api"
)

// The answers of the verify import.
const (
	invalid     = 0
	valid       = 1
	unsupported = 2
)

// verify lends the guest native arithmetic, which is ten times as fast as its
// own. The guest chooses the key, the hash and the bytes, and draws the conclusion.
func verify(_ context.Context, guest api.Module, stack []uint64) {
	read := func(i int) []byte {
		data, _ := guest.Memory().Read(uint32(stack[i]), uint32(stack[i+1])) // nil, which verifies nothing, if out of range
		return data
	}
	stack[0] = check(uint32(stack[0]), read(1), read(3), read(5))
}

func check(hashBits uint32, spki, message, signature []byte) uint64 {
	var hash crypto.Hash
	for _, h := range []crypto.Hash{crypto.SHA256, crypto.SHA384, crypto.SHA512, crypto.SHA1} {
		if uint32(8*h.Size()) == hashBits {
			hash = h
		}
	}
	if hash == 0 {
		return unsupported
	}
	h := hash.New()
	h.Write(message)
	ok := false
	switch key := publicKey(spki).(type) {
	case *rsaKey:
		ok = key.verify(hash, h.Sum(nil), signature)
	case *ecdsa.PublicKey:
		ok = ecdsa.VerifyASN1(key, h.Sum(nil), signature)
	default:
		return unsupported
	}
	if ok {
		return valid
	}
	return invalid
}

// maxKeys bounds the parsed keys. The cache starts again when it is full.
const maxKeys = 16384

var parsed struct {
	sync.RWMutex
	keys map[string]any
}

func publicKey(spki []byte) any {
	parsed.RLock()
	key, known := parsed.keys[string(spki)]
	parsed.RUnlock()
	if known {
		return key
	}
	key, err := x509.ParsePKIXPublicKey(spki)
	if public, isRSA := key.(*rsa.PublicKey); isRSA {
		key, err = newRSAKey(public)
	}
	if err != nil {
		return nil
	}
	parsed.Lock()
	defer parsed.Unlock()
	if parsed.keys == nil || len(parsed.keys) == maxKeys {
		parsed.keys = map[string]any{}
	}
	parsed.keys[string(spki)] = key
	return key
}
