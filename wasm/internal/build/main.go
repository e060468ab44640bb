// Command build builds a guest reproducibly. Run it in the repository's root:
//
//	go run ./wasm/internal/build reactor|traefik OUTPUT
package main

import (
	"fmt"
	"os"

	"github.com/wasaml/wasaml/wasm/internal/guest"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: build reactor|traefik OUTPUT")
		os.Exit(2)
	}
	module, err := guest.Build(".", os.Args[1])
	if err == nil {
		err = os.WriteFile(os.Args[2], module, 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
