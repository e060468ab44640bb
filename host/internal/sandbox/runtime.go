// Package sandbox runs the module under wazero.
package sandbox

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/wasaml/wasaml/wasm"
)

// Module is the compiled module.
type Module struct {
	runtime  wazero.Runtime
	compiled wazero.CompiledModule
}

// shared lasts as long as the process, so that reloads and further engines do not compile again.
var shared struct {
	sync.Mutex
	module *Module
}

// Compile returns the module, compiled once for the process. cacheDir may be "" or "off" for no cache.
func Compile(cacheDir string, log *slog.Logger) (*Module, error) {
	shared.Lock()
	defer shared.Unlock()
	if shared.module != nil {
		return shared.module, nil
	}
	slow := time.AfterFunc(400*time.Millisecond, func() {
		log.Info("loading the WebAssembly module; the first start compiles it, and later ones use the cache")
	})
	defer slow.Stop()
	var err error
	shared.module, err = compileCached(wasm.Module(), cacheDir, log)
	return shared.module, err
}

func compileCached(binary []byte, cacheDir string, log *slog.Logger) (*Module, error) {
	if cacheDir == "" || cacheDir == "off" {
		return compile(binary, nil)
	}
	cache, err := openCache(cacheDir)
	if err == nil {
		var m *Module
		if m, err = compile(binary, cache); err == nil {
			return m, nil
		}
		// Most likely an entry is damaged. Clear ours, so that the next start can write it anew.
		entries, _ := filepath.Glob(filepath.Join(cacheDir, "wazero-*"))
		for _, entry := range entries {
			_ = os.RemoveAll(entry)
		}
	}
	log.Warn("running without the compile cache, so every start will be slow", "dir", cacheDir, "error", err)
	return compile(binary, nil)
}

// openCache refuses a folder that others could write to: what it holds is run as machine code.
func openCache(dir string) (wazero.CompilationCache, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	info, err := os.Stat(dir)
	if err != nil {
		return nil, err
	}
	if !isPrivate(info) {
		return nil, fmt.Errorf("%s belongs to another user, or others can write to it", dir)
	}
	return wazero.NewCompilationCacheWithDir(dir)
}

func compile(binary []byte, cache wazero.CompilationCache) (*Module, error) {
	// The guest is not made interruptible, which would cost it three quarters of
	// its speed. The limits on input and memory bound its work instead.
	config := wazero.NewRuntimeConfig().WithDebugInfoEnabled(false)
	if cache != nil {
		config = config.WithCompilationCache(cache)
	}
	ctx := experimental.WithCompilationWorkers(context.Background(), runtime.GOMAXPROCS(0))
	m := &Module{runtime: wazero.NewRuntimeWithConfig(ctx, config)}
	i32 := api.ValueTypeI32
	_, err := m.runtime.NewHostModuleBuilder("wasaml").NewFunctionBuilder().
		WithGoModuleFunction(api.GoModuleFunc(verify), []api.ValueType{i32, i32, i32, i32, i32, i32, i32}, []api.ValueType{i32}).
		Export("verify").Instantiate(ctx)
	if err == nil {
		_, err = wasi_snapshot_preview1.Instantiate(ctx, m.runtime)
	}
	if err == nil {
		m.compiled, err = m.runtime.CompileModule(ctx, binary)
	}
	if err != nil {
		_ = m.runtime.Close(ctx)
		return nil, fmt.Errorf("compiling the module: %w", err)
	}
	return m, nil
}
