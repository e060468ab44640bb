package host

import (
	"cmp"
	"context"
	"crypto"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/wasaml/wasaml/host/internal/config"
	"github.com/wasaml/wasaml/host/internal/sandbox"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// largeMemory bounds the instances that read metadata or a trace, and are then dropped.
const largeMemory = 3 << 30

// largeFiles is the size of metadata from which loading it is announced.
const largeFiles = 4 << 20

// NewEngine loads a configuration, which may be nil for an engine that only
// inspects. A [saml.CodeConfigInvalid] error lists every problem, with its line.
func NewEngine(ctx context.Context, c *Config, options Options) (*Engine, error) {
	if c == nil {
		c, _ = ParseConfig("", []byte("version: 1")) // a constant, which parses
	}
	return newEngine(ctx, c.file, options.withDefaults(), nil)
}

// newEngine takes the problems that the caller has found, to report them with its own.
func newEngine(ctx context.Context, file *config.File, options Options, problems saml.Problems) (*Engine, error) {
	module, err := sandbox.Compile(options.CacheDir, options.Logger)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	e := &Engine{options: options}
	files := file.ReadFiles()
	isLarge := files.Size >= largeFiles
	if isLarge {
		defer debug.FreeOSMemory() // of the files, which would otherwise stay for minutes
		defer e.announce(files.Size)()
	}
	snapshot, err := e.configure(module, file.Config, files.Parts)
	files.Parts = nil
	found := e.summary.Warnings
	if refusal, ok := errors.AsType[*saml.Error](err); ok && refusal.Code == saml.CodeConfigInvalid {
		found = refusal.Problems
	} else if err != nil {
		return nil, err
	}
	e.summary.Warnings = file.Locate(slices.Concat(file.Problems, problems, files.Explain(found), e.loadKeys(file)))
	if err := e.summary.Warnings.Err(); err != nil {
		return nil, err
	}
	e.pool = sandbox.NewPool(module, snapshot, options.Instances, options.MemoryLimit)
	return e, nil
}

// announce logs that a long load is going on, until it is stopped.
func (e *Engine) announce(size int) (stop func()) {
	log, start, done := e.options.Logger.With("megabytes", size/1e6), time.Now(), make(chan struct{})
	log.Info("reading metadata")
	go func() {
		for ticks := time.Tick(time.Second); ; {
			select {
			case <-ticks:
				log.Info("still reading metadata", "elapsed", time.Since(start).Round(time.Second))
			case <-done:
				return
			}
		}
	}()
	return func() { close(done) }
}

// configure parses the metadata once, in an instance that is then dropped with
// all its memory. The pool's instances start from the snapshot.
func (e *Engine) configure(module *sandbox.Module, c saml.Config, files [][]byte) (snapshot []byte, _ error) {
	// Secrets stay outside the sandbox.
	c.TLS, c.Accounts = nil, slices.Clone(c.Accounts)
	for i := range c.Accounts {
		c.Accounts[i].PasswordBcrypt = ""
	}
	if c.Logout != nil {
		c.Logout = &saml.LogoutConfig{ServiceProviders: slices.Clone(c.Logout.ServiceProviders), IdentityProviders: c.Logout.IdentityProviders}
		for i := range c.Logout.ServiceProviders {
			c.Logout.ServiceProviders[i].Key = ""
		}
	}
	loader, err := module.Start(largeMemory)
	if err != nil {
		return nil, err
	}
	defer loader.Close()
	parts, err := loader.Call(e.options.Now(), "configure", append([][]byte{marshal(c)}, files...)...)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(parts[0], &e.summary); err != nil {
		return nil, err
	}
	if parts, err = loader.Call(e.options.Now(), "snapshot"); err != nil {
		return nil, err
	}
	return parts[0], nil
}

func (e *Engine) loadKeys(file *config.File) (problems saml.Problems) {
	e.keys = map[string]crypto.Signer{}
	if file.Logout == nil {
		return nil
	}
	for i, sp := range file.Logout.ServiceProviders {
		name, path := cmp.Or(sp.Name, sp.EntityID), fmt.Sprintf("logout.service_providers[%d].key", i)
		key := e.options.Keys[name]
		if key == nil {
			if e.options.NoKeys {
				continue
			}
			var err error
			if key, err = file.PrivateKey(sp.Key); err != nil {
				problems = append(problems, config.FromError(path, err))
				continue
			}
		}
		e.keys[name] = key
		if public := e.publicKey(file, i, sp.Certificate); public != nil && !config.Matches(key, public) {
			problems = append(problems, config.Mismatch(path))
		}
	}
	return problems
}

// publicKey returns the key in the certificate of the ith logout service
// provider, or nil if that is itself at fault.
func (e *Engine) publicKey(file *config.File, i int, certificate string) crypto.PublicKey {
	if i < len(e.summary.Signers) {
		public, _ := x509.ParsePKIXPublicKey(e.summary.Signers[i].PublicKey)
		return public
	}
	// The module refused the configuration, but this fault should be listed with the others.
	if chain, _ := file.Certificates(certificate); len(chain) > 0 {
		return chain[0].PublicKey
	}
	return nil
}
