// Package trust turns a configuration into the parties that the checks look up.
package trust

import (
	"encoding/json"
	"time"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/record"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// Trust is a resolved configuration. It does not change once it is made.
type Trust struct {
	// Settings is the configuration without its secrets, its files and the two
	// lists that SPs and IDPs hold.
	Settings  saml.Config
	SPs, IDPs Directory
	MaxAge    time.Duration
	Signers   []Signer
	Borrow    keys.Arithmetic
}

// Signer is a service provider in whose name we log out.
type Signer struct {
	*saml.LogoutServiceProvider
	Parsed *keys.Certificate
}

// Signer finds one of our service providers by its name, or else its entity ID.
func (t *Trust) Signer(name string) (*Signer, *saml.Error) {
	var found *Signer
	for i := range t.Signers {
		s := &t.Signers[i]
		if s.Name == name || name == "" && len(t.Signers) == 1 {
			return s, nil
		}
		if s.EntityID == name && found == nil {
			found = s
		}
	}
	const hint = "Give the name or the entity_id of an entry in logout.service_providers."
	switch {
	case found != nil:
		return found, nil
	case name == "":
		return nil, fault.New(saml.CodeFieldMissing, hint, "No service provider is named, and the configuration has %d", len(t.Signers))
	}
	return nil, fault.New(saml.CodeSPUnknown, hint, "Unable to find metadata for service provider %s", fault.Clip(name))
}

// IDP finds an identity provider.
func (t *Trust) IDP(id string, now time.Time) (*Entity, *saml.Error) {
	e := t.IDPs.Find(id)
	if e == nil {
		return nil, fault.New(saml.CodeIDPUnknown, "Use the exact entity ID of an entry in logout.identity_providers, or add one.",
			"Cannot find identity provider with public id %s", fault.Clip(id))
	}
	return e, e.Expired(now)
}

// prepare derives what the hot paths need from Settings.
func (t *Trust) prepare() bool {
	if v := t.Settings.Validate; v != nil && v.MaxAge != "" {
		t.MaxAge, _ = time.ParseDuration(v.MaxAge) // Resolve has checked it
	}
	if t.Settings.Logout == nil {
		return true
	}
	for i := range t.Settings.Logout.ServiceProviders {
		sp := &t.Settings.Logout.ServiceProviders[i]
		c, err := keys.ParseBase64(sp.Certificate)
		if err != nil || c.Key.Type == "" {
			return false
		}
		t.Signers = append(t.Signers, Signer{sp, c})
	}
	return true
}

const snapshotMagic = "wasaml trust " + saml.Version

// Snapshot packs t for Restore.
func (t *Trust) Snapshot() []byte {
	settings, _ := json.Marshal(t.Settings) // plain data, which cannot fail
	size := len(settings) + 64
	for _, d := range []*Directory{&t.SPs, &t.IDPs} {
		for i := range d.slots {
			size += len(d.slots[i].id) + len(d.slots[i].packed) + 8
		}
	}
	w := make(record.Writer, 0, size)
	w.Text(snapshotMagic)
	w.Text(string(settings))
	for _, d := range []*Directory{&t.SPs, &t.IDPs} {
		w.Int(len(d.slots))
		for i := range d.slots {
			w.Text(d.slots[i].id)
			w.Text(d.slots[i].packed)
		}
	}
	return w
}

// Restore indexes a snapshot without unpacking its entities.
func Restore(snapshot string, borrow keys.Arithmetic) (*Trust, *saml.Error) {
	t := &Trust{Borrow: borrow}
	r := record.NewReader(snapshot)
	sound := r.Text() == snapshotMagic && json.Unmarshal([]byte(r.Text()), &t.Settings) == nil && t.prepare()
	for _, d := range []*Directory{&t.SPs, &t.IDPs} {
		for range r.Count() {
			d.add(r.Text(), r.Text())
		}
	}
	if !sound || !r.Done() {
		return nil, fault.New(saml.CodeABIMisuse, "Restore only a snapshot that the same release made. To store trust, export it.",
			"The snapshot is damaged, or from another release")
	}
	return t, nil
}
