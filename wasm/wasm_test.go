package wasm_test

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	f "github.com/wasaml/wasaml/testdata/fixture"
	"github.com/wasaml/wasaml/wasm"
	"github.com/wasaml/wasaml/wasm/internal/abi"
	"github.com/wasaml/wasaml/wasm/internal/guest"
)

func TestModuleIsCurrent(t *testing.T) {
	if !bytes.HasSuffix(wasm.Module(), f.Must(guest.Stamp("..", "reactor"))) {
		t.Error("wasaml.wasm is older than its sources: run make module")
	}
}

func TestModuleSize(t *testing.T) {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	f.Must(w.Write(wasm.Module()))
	if f.Must(0, w.Close()); compressed.Len() > 2_500_000 {
		t.Errorf("%d bytes in gzip, and the budget is 2.5 MB", compressed.Len())
	}
}

func TestTraefikGuestHasOnlyTheGate(t *testing.T) {
	reactor, gate := f.Must(guest.Packages("..", "reactor", "{{.Name}}")), f.Must(guest.Packages("..", "traefik", "{{.Name}}"))
	for _, name := range []string{"inspect", "capture", "xmlenc", "logout", "gjson", "etree"} {
		if !slices.Contains(reactor, name) || slices.Contains(gate, name) {
			t.Errorf("%s should be in the reactor alone", name)
		}
	}
}

func frame(parts ...string) (out []byte) {
	for _, part := range parts {
		out = append(binary.LittleEndian.AppendUint32(out, uint32(len(part))), part...)
	}
	return out
}

// This host is written from README.md alone, and lends no arithmetic. Every case
// must give the very bytes that the same code gives natively, which is also what
// shows that relinking changed nothing.
func TestModuleEqualsNative(t *testing.T) {
	ctx := t.Context()
	runtime := wazero.NewRuntime(ctx)
	defer func() { f.Must(0, runtime.Close(ctx)) }()
	wasi_snapshot_preview1.MustInstantiate(ctx, runtime)
	f.Must(runtime.NewHostModuleBuilder("wasaml").NewFunctionBuilder().WithFunc(func(_, _, _, _, _, _, _ uint32) uint32 { return 2 }).Export("verify").Instantiate(ctx))
	module := f.Must(runtime.InstantiateWithConfig(ctx, wasm.Module(), wazero.NewModuleConfig().WithStartFunctions("_initialize").WithRandSource(rand.Reader).WithSysNanotime()))
	if got := f.Must(module.ExportedFunction("wasaml_abi").Call(ctx))[0]; got != wasm.ABIVersion {
		t.Errorf("ABI %d", got)
	}
	var native abi.Session
	both := func(name string, parts ...string) {
		input, memory := frame(parts...), module.Memory()
		memory.Write(uint32(f.Must(module.ExportedFunction("wasaml_alloc").Call(ctx, uint64(len(input))))[0]), input)
		at := uint32(f.Must(module.ExportedFunction("wasaml_call").Call(ctx, uint64(f.Now.UnixMilli())))[0])
		size, _ := memory.ReadUint32Le(at)
		got, _ := memory.Read(at+4, size)
		if want := native.Call(nil, input, f.Now); !bytes.Equal(got, want) {
			t.Errorf("%s, %s:\ngot  %.500q\nwant %.500q", parts[0], name, got, want)
		}
	}
	both("", "configure", string(f.Read("trust.json")))
	both("", "export")
	both("", "metadata", "shop")
	for _, c := range f.Cases("validate") {
		both(c.Name, "validate", c.Query, c.Form, "explain")
	}
	for _, c := range f.Cases("logout") {
		both(c.Name, "logout_prepare", string(c.Request), strings.Repeat("e", 24))
	}
	for _, c := range f.Cases("logout_response") {
		both(c.Name, "logout_response", c.Input, string(c.Request))
	}
	for _, c := range f.Cases("gate") {
		both(c.Name, "gate", c.Method, c.Target, c.Headers["Content-Type"], c.Headers["Content-Encoding"], c.PaddedBody(), c.Mode)
	}
	for _, c := range f.Cases("inspect") {
		parts := []string{"inspect", c.Input}
		for option, names := range map[string][]string{"certificate": c.Certificates, "metadata": c.Metadata, "key": {c.Key}} {
			for _, content := range f.Files(names...) {
				parts = append(parts, option, string(content))
			}
		}
		both(c.Name, parts...)
	}
}
