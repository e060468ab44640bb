package cli

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"runtime"

	"github.com/wasaml/wasaml/host"
	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/wasm"
)

func check(flags *flag.FlagSet) func([]string) error {
	path := configFlag(flags)
	return func([]string) error {
		c, err := readConfig(*path)
		if err != nil {
			return err
		}
		handler, err := host.NewHandler(context.Background(), c, host.Options{Logger: slog.New(progress{})})
		if err != nil {
			return err
		}
		defer handler.Close()
		s := handler.Engine().Summary()
		printProblems(s.Warnings)
		fmt.Printf("%s is good. Service providers to validate: %d. Service providers to log out for: %d. Identity providers: %d. Warnings: %d.\n",
			*path, s.ServiceProviders, len(s.Signers), s.IdentityProviders, len(s.Warnings))
		return nil
	}
}

// withTrust runs use with the configuration at path loaded.
func withTrust(path string, use func(*host.Engine) error) error {
	c, err := readConfig(path)
	if err != nil {
		return err
	}
	engine, err := openEngine(c)
	if err != nil {
		return err
	}
	defer engine.Close()
	return use(engine)
}

func metadata(flags *flag.FlagSet) func([]string) error {
	path := configFlag(flags)
	return func(args []string) error {
		return withTrust(*path, func(engine *host.Engine) error {
			xml, err := engine.Metadata(context.Background(), append(args, "")[0])
			if err == nil {
				_, err = os.Stdout.Write(xml)
			}
			return err
		})
	}
}

func export(flags *flag.FlagSet) func([]string) error {
	path := configFlag(flags)
	return func([]string) error {
		return withTrust(*path, func(engine *host.Engine) error {
			printProblems(engine.Summary().Warnings)
			trust, err := engine.Export(context.Background())
			if err != nil {
				return err
			}
			return printJSON(trust)
		})
	}
}

func printJSON(v any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

func version(*flag.FlagSet) func([]string) error {
	return func([]string) error {
		engine, err := openEngine(nil)
		if err != nil {
			return err
		}
		defer engine.Close()
		module, err := engine.ModuleVersion(context.Background())
		if err == nil {
			fmt.Printf("wasaml %s (%s, %s/%s)\nmodule %s (ABI %d)\n", saml.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, module, wasm.ABIVersion)
		}
		return err
	}
}
