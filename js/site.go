// Package js embeds the debugging page for the host.
package js

import (
	"embed"
	"io/fs"
)

//go:embed index.html page src
var site embed.FS

// Site returns the page's files. The page also needs the module beside
// index.html, as wasaml.wasm.
func Site() fs.FS { return site }
