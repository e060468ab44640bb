//go:build !linux && !darwin

package sandbox

import (
	"os"
	"runtime"

	"github.com/tetratelabs/wazero/experimental"
)

func newMemory(limit uint64) experimental.LinearMemory { return &heapMemory{limit: limit} }

// isPrivate relies on Windows to protect the user's profile: modes mean nothing there.
func isPrivate(info os.FileInfo) bool {
	return runtime.GOOS == "windows" || info.Mode().Perm()&0o022 == 0
}
