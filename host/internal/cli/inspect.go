package cli

import (
	"context"
	"flag"
	"fmt"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/wasaml/wasaml/host"
	"github.com/wasaml/wasaml/host/internal/config"
	"github.com/wasaml/wasaml/samlcore/saml"
)

func inspect(flags *flag.FlagSet) func([]string) error {
	var options saml.InspectOptions
	file := func(name, usage string, use func(data []byte)) {
		flags.Func(name, usage, func(path string) error {
			data, err := config.ReadFile(path, saml.MaxMetadataSize)
			use(data)
			return err
		})
	}
	file("cert", "verify with the certificates in `FILE`; may be repeated", func(data []byte) { options.Certificates = append(options.Certificates, data) })
	file("metadata", "compare with either party's metadata `FILE`; may be repeated", func(data []byte) { options.Metadata = append(options.Metadata, data) })
	file("key", "decrypt with the RSA private key in `FILE`", func(data []byte) { options.Key = data })
	flags.Func("at", "judge times at this `TIME`, such as 2030-01-31T12:00:00Z (default: a trace's own time, else now)", func(value string) (err error) {
		options.At, err = parseTime(value)
		return err
	})
	path := configFlag(flags)
	asJSON := flags.Bool("json", false, "print the whole report as JSON")
	showXML := flags.Bool("xml", false, "also print each message's XML, indented")

	return func(args []string) error {
		if len(args) == 0 {
			return usageError("name the file to inspect, or - for standard input")
		}
		report, err := runInspect(args[0], *path, options)
		switch {
		case err != nil:
		case *asJSON:
			err = printJSON(report)
		default:
			_, noColor := os.LookupEnv("NO_COLOR")
			p := printer{color: !noColor && term.IsTerminal(int(os.Stdout.Fd())), showXML: *showXML}
			_, err = os.Stdout.WriteString(p.report(report))
		}
		switch {
		case err != nil || report.Verdict.Level == saml.LevelUndecodable:
			return exit{exitUsage, err}
		case report.Verdict.Level == saml.LevelError:
			return exit{status: exitFailed}
		}
		return nil
	}
}

// parseTime reads a time without a zone as UTC, as SAML does.
func parseTime(value string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, value); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("write a time such as %s", time.Now().UTC().Format(time.RFC3339))
}

func runInspect(inputPath, configPath string, options saml.InspectOptions) (_ *saml.Report, err error) {
	var input []byte
	if inputPath == "-" {
		input, err = config.ReadAll("standard input", os.Stdin, saml.MaxTraceSize)
	} else {
		input, err = config.ReadFile(inputPath, saml.MaxTraceSize)
	}
	var c *host.Config
	if err == nil && configPath != "" {
		c, err = host.ReadConfig(configPath)
	}
	if err != nil {
		return nil, err
	}
	engine, err := openEngine(c)
	if err != nil {
		return nil, err
	}
	defer engine.Close()
	return engine.Inspect(context.Background(), input, options)
}
