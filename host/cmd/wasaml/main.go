// Command wasaml serves SAML validation and logout over HTTP, and debugs SAML
// messages. Run it with --help.
package main

import (
	"os"

	"github.com/wasaml/wasaml/host/internal/cli"
)

func main() { os.Exit(cli.Run(os.Args[1:])) }
