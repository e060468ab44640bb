package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/wasaml/wasaml/samlcore/saml"
)

// ReadFile reads a file of at most limit bytes. Its error is a *saml.Error.
func ReadFile(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }()
	return ReadAll(path, file, limit)
}

// ReadAll is ReadFile for a file that is open, which may be a pipe.
func ReadAll(name string, file *os.File, limit int) ([]byte, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, unreadable(name, err)
	}
	var data bytes.Buffer
	if info.Size() <= int64(limit) {
		data.Grow(int(info.Size()) + bytes.MinRead)
		if _, err := data.ReadFrom(io.LimitReader(file, int64(limit)+1)); err != nil {
			return nil, unreadable(name, err)
		}
	}
	if max(info.Size(), int64(data.Len())) > int64(limit) {
		return nil, &saml.Error{Code: saml.CodeFileTooLarge, Message: fmt.Sprintf("%s is larger than the limit of %d MiB", name, limit>>20),
			Hint: "Check that it is the right file, or split it."}
	}
	return data.Bytes(), nil
}

func unreadable(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &saml.Error{Code: saml.CodeFileUnreadable, Message: fmt.Sprintf("cannot read %s: %v", path, err),
		Hint: "Check the path and its permissions. Paths in a configuration are relative to its folder."}
}

// resolve finds a path that the configuration names, which may have been written on Windows.
func (f *File) resolve(value string) string {
	path := value
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(f.Name), path)
	}
	if _, err := os.Stat(path); err != nil && filepath.Separator == '/' && strings.Contains(value, `\`) {
		return f.resolve(strings.ReplaceAll(value, `\`, "/"))
	}
	return path
}

// Files is what the module needs beside the configuration.
type Files struct {
	// Parts are names and contents in turn, as the configure operation takes them.
	Parts [][]byte
	Size  int

	seen   map[string]bool
	failed map[string]error
}

// ReadFiles reads the metadata and the certificates. Only the module can tell
// inline content from a name, so a failure counts only if the module then
// misses the file: see Explain.
func (f *File) ReadFiles() *Files {
	files := &Files{seen: map[string]bool{}, failed: map[string]error{}}
	entry := func(path, metadata, signedBy string, certificates []string) {
		files.metadata(f, path+".metadata", metadata)
		files.add(f, path+".signed_by", signedBy, maxKeyFile)
		for i, value := range certificates {
			files.add(f, fmt.Sprintf("%s.certificates[%d]", path, i), value, maxKeyFile)
		}
	}
	if f.Validate != nil {
		for i, sp := range f.Validate.ServiceProviders {
			entry(fmt.Sprintf("validate.service_providers[%d]", i), sp.Metadata, sp.SignedBy, sp.Certificates)
		}
	}
	if f.Logout != nil {
		for i, sp := range f.Logout.ServiceProviders {
			files.add(f, fmt.Sprintf("logout.service_providers[%d].certificate", i), sp.Certificate, maxKeyFile)
		}
		for i, idp := range f.Logout.IdentityProviders {
			entry(fmt.Sprintf("logout.identity_providers[%d]", i), idp.Metadata, idp.SignedBy, idp.Certificates)
		}
	}
	return files
}

// maxKeyFile bounds a file of keys or certificates.
const maxKeyFile = 1 << 20

func (files *Files) add(f *File, path, name string, limit int) {
	if name == "" || files.seen[name] || strings.Contains(name, "\n") {
		return
	}
	data, err := ReadFile(f.resolve(name), limit)
	if err != nil {
		files.failed[path] = err
		return
	}
	files.seen[name] = true
	files.Parts, files.Size = append(files.Parts, []byte(name), data), files.Size+len(data)
}

func (files *Files) metadata(f *File, path, value string) {
	if strings.HasPrefix(value, "https://") || strings.HasPrefix(value, "http://") {
		files.failed[path] = &saml.Error{Code: saml.CodeFileUnreadable, Message: "metadata is a URL, and the host opens no connections",
			Hint: "Download it to a file, name that here, and send SIGHUP after each new download."}
		return
	}
	entries, err := os.ReadDir(f.resolve(value))
	if value == "" || err != nil {
		files.add(f, path, value, saml.MaxMetadataSize)
		return
	}
	found := false
	for _, entry := range entries {
		if name := entry.Name(); strings.EqualFold(filepath.Ext(name), ".xml") && !entry.IsDir() && name[0] != '.' {
			found = true
			files.add(f, path+"/", strings.TrimSuffix(value, "/")+"/"+name, saml.MaxMetadataSize)
		}
	}
	if !found {
		files.failed[path] = &saml.Error{Code: saml.CodeFileUnreadable, Message: "the folder " + f.resolve(value) + " has no *.xml files", Hint: "Put the metadata in it."}
	}
}

// Explain replaces the module's "no such file was supplied" with the reason,
// and adds the files in folders that could not be read.
func (files *Files) Explain(problems saml.Problems) saml.Problems {
	for i, p := range problems {
		if err := files.failed[p.Path]; err != nil && p.Code == saml.CodeFileUnreadable {
			problems[i] = FromError(p.Path, err)
		}
	}
	for path, err := range files.failed {
		if folder, ok := strings.CutSuffix(path, "/"); ok {
			problems = append(problems, FromError(folder, err))
		}
	}
	return problems
}

// FromError makes an error from this package into a problem at path.
func FromError(path string, err error) saml.Problem {
	refusal, _ := errors.AsType[*saml.Error](err)
	return Problem(refusal.Code, path, refusal.Hint, "%s", refusal.Message)
}
