package sandbox

import (
	"bytes"
	"context"
	"crypto"
	"crypto/rsa"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wasaml/wasaml/samlcore/saml"
	f "github.com/wasaml/wasaml/testdata/fixture"
)

func TestRSAAgreesWithCryptoRSA(t *testing.T) {
	f.CompareRSA(t, func(key *rsa.PublicKey, hash crypto.Hash, digest, signature []byte) bool {
		return f.Must(newRSAKey(key)).verify(hash, digest, signature)
	})
	if check(8*uint32(crypto.MD5.Size()), f.Certificate("sp").RawSubjectPublicKeyInfo, nil, nil) != unsupported || check(256, []byte("no key"), nil, nil) != unsupported {
		t.Error("the host should decline what it does not know")
	}
}

func TestCache(t *testing.T) {
	// One function that does nothing.
	binary := []byte("\x00asm\x01\x00\x00\x00\x01\x04\x01\x60\x00\x00\x03\x02\x01\x00\x0a\x04\x01\x02\x00\x0b")
	dir := filepath.Join(t.TempDir(), "cache")
	expect := func(dir string, warns bool, entries int) []string {
		t.Helper()
		var log bytes.Buffer
		f.Must(compileCached(binary, dir, slog.New(slog.NewTextHandler(&log, nil))))
		found := f.Must(filepath.Glob(dir + "/*/*"))
		if (log.Len() > 0) != warns || len(found) != entries {
			t.Fatalf("%d entries, and the log %q", len(found), &log)
		}
		return found
	}
	entry := expect(dir, false, 1)[0]
	if mode := f.Must(os.Stat(dir)).Mode().Perm(); mode != 0o700 {
		t.Errorf("the mode is %v", mode)
	}
	f.Must(0, os.Truncate(entry, 8))
	expect(dir, true, 0)
	expect(filepath.Join(expect(dir, false, 1)[0], "below a file"), true, 0)
	shared := t.TempDir()
	f.Must(0, os.Chmod(shared, 0o777))
	expect(shared, true, 0)
}

func TestPool(t *testing.T) {
	module := f.Must(Compile("", slog.New(slog.DiscardHandler)))
	loader := f.Must(module.Start(64 << 20))
	defer loader.Close()
	f.Must(loader.Call(f.Now, "configure", f.Read("trust.json")))
	p := NewPool(module, f.Must(loader.Call(f.Now, "snapshot"))[0], 1, 256<<20)
	query := []byte(f.Query(f.AuthnRequest("sp")))

	f.Must(p.Call(t.Context(), f.Now, "validate", query))
	first := p.idle[0]
	if _, err := p.Call(t.Context(), f.Now, "validate"); !errors.Is(err, saml.CodeFieldMissing) || p.idle[0] != first {
		t.Errorf("a refusal, %v, should keep the instance", err)
	}
	if f.Must(p.Call(t.Context(), f.Now, "inspect", []byte(strings.Repeat(" ", 30<<20)))); len(p.idle) != 0 {
		t.Error("an instance that has grown should be dropped")
	}

	f.Must(0, p.acquire(t.Context()))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.Call(cancelled, f.Now, "validate", query); !errors.Is(err, context.Canceled) {
		t.Errorf("with no instance free, got %v", err)
	}
	p.release()

	p.Close()
	if f.Must(p.Call(t.Context(), f.Now, "validate", query)); len(p.idle) != 0 {
		t.Error("a closed pool should keep no instance")
	}
}

func TestHeapMemory(t *testing.T) {
	m := heapMemory{limit: 4}
	m.Reallocate(2)[1] = 7
	if got := m.Reallocate(4); !bytes.Equal(got, []byte{0, 7, 0, 0}) || m.Reallocate(5) != nil {
		t.Error(got)
	}
}
