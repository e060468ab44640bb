// Package abi is the module's calling convention, apart from the few lines that
// touch WebAssembly, so that it can be tested and fuzzed natively.
// wasm/README.md is its specification.
package abi

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/wasm/internal/jsontree"
	"github.com/wasaml/wasaml/wasm/internal/rest"
)

// Version changes only if an existing host would stop working.
const Version = 1

// Session is one instance's state: the trust that it was last given.
type Session struct {
	// Options are passed to samlcore, for their Verify.
	Options samlcore.Options
	trust   *samlcore.Trust
}

// A frame is a list of byte strings, each after its length.
type frame []byte

func (f *frame) bytes(part []byte) {
	*f = append(binary.LittleEndian.AppendUint32(*f, uint32(len(part))), part...)
}

func (f *frame) texts(parts ...string) {
	out := *f
	for _, part := range parts {
		out = append(binary.LittleEndian.AppendUint32(out, uint32(len(part))), part...)
	}
	*f = out
}

// arguments are the parts of a call that are not yet read. Missing ones are empty.
type arguments []byte

func (a *arguments) bytes() []byte {
	if len(*a) == 0 {
		return nil
	}
	end := 4 + binary.LittleEndian.Uint32(*a)
	part := (*a)[4:end:end]
	*a = (*a)[end:]
	return part
}

func (a *arguments) text() string { return string(a.bytes()) }

func wellFramed(input []byte) bool {
	for len(input) >= 4 {
		size := uint64(binary.LittleEndian.Uint32(input))
		if size > uint64(len(input)-4) {
			return false
		}
		input = input[4+size:]
	}
	return len(input) == 0
}

func misuse(format string, args ...any) error {
	return &saml.Error{Code: saml.CodeABIMisuse, Message: fmt.Sprintf(format, args...), Hint: "Call the module as its ABI's documentation says."}
}

// Call runs the operation in input, and appends the answer's frame to out.
func (s *Session) Call(out, input []byte, now time.Time) []byte {
	start, answer := len(out), frame(out)
	answer.texts("ok")
	err := error(nil)
	if args := arguments(input); !wellFramed(input) {
		err = misuse("A part's length runs past the end of the input")
	} else {
		err = s.run(args.text(), &args, &answer, now)
	}
	if err != nil {
		answer = answer[:start]
		answer.texts("error")
		answer.bytes(jsontree.Marshal(rest.Refusal(err)))
	}
	return answer
}
