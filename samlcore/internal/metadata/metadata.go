// Package metadata reads the entities out of SAML metadata.
//
// It takes what single sign-on and logout need, and passes over the rest
// unchecked: real metadata is seldom valid by the schema.
package metadata

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/schema"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// The role descriptors that we read.
const (
	SP  = "SPSSODescriptor"
	IDP = "IDPSSODescriptor"
)

// Entity is an EntityDescriptor.
type Entity struct {
	Node *xmltree.Node
	ID   string
}

// Role is what an entity says about itself as an SP or as an IdP.
type Role struct {
	// ValidUntil is the earliest on the role and around it, or zero.
	ValidUntil          time.Time
	Signing, Encryption []*keys.Certificate
	ACS, SSO, SLO       []Endpoint
	NameIDFormats       []string
	RequestsSigned      bool

	// Faults are the parts that were left out. Unusable is set if one of them
	// cannot be done without.
	Faults   []Fault
	Unusable bool

	lostSigning bool
}

// Endpoint is an http(s) endpoint.
type Endpoint struct {
	Binding, URL, ResponseURL string
	// Index and Default concern an ACS. At most one is the default.
	Index   int
	Default bool
}

// Fault is something wrong at an offset in the document.
type Fault struct {
	*saml.Error
	At int32
}

// Is reports whether n is the root of metadata.
func Is(n *xmltree.Node) bool {
	return n.Is(ns.Metadata, "EntityDescriptor") || n.Is(ns.Metadata, "EntitiesDescriptor")
}

// Parse reads a metadata file. Inline text has already been decoded, whatever it declares.
func Parse(data []byte, inline bool) (*xmltree.Document, *saml.Error) {
	if len(data) > saml.MaxMetadataSize {
		return nil, fault.New(saml.CodeFileTooLarge, "Split the aggregate into several files.",
			"the metadata is larger than the limit of %s", fault.Size(saml.MaxMetadataSize))
	}
	doc, err := xmltree.ParseLoose(data, inline)
	if err == nil && !Is(doc.Root) {
		return nil, doc.Locate(fault.New(saml.CodeMetadataInvalid, "Give SAML 2.0 metadata, whose root is EntityDescriptor or EntitiesDescriptor.",
			"the root element is <%s> in namespace %s", fault.Clip(doc.Root.Name), fault.Quote(doc.Root.Space)), doc.Root.Pos)
	}
	return doc, err
}

// Entities lists the entities under root. It descends only through aggregates,
// so that one hidden in a signature or an extension is never read.
func Entities(root *xmltree.Node) []Entity {
	if root.Is(ns.Metadata, "EntityDescriptor") {
		return []Entity{{Node: root, ID: root.Get("entityID")}}
	}
	var all []Entity
	for n := root.FirstElement(); n != nil; n = n.NextElement() {
		if Is(n) {
			all = append(all, Entities(n)...)
		}
	}
	return all
}

// Role merges the entity's SAML 2.0 descriptors of one kind. It is nil if there are none.
func (e Entity) Role(kind string) *Role {
	var r *Role
	for n := range e.Node.Children(ns.Metadata, kind) {
		if protocols := n.Get("protocolSupportEnumeration"); protocols != "" && !strings.Contains(protocols, ns.Protocol) {
			continue
		}
		if r == nil {
			r = new(Role)
		}
		r.read(n)
	}
	switch {
	case r == nil:
	case e.ID == "":
		r.fail(e.Node.Pos, "it has no entityID")
	case kind == SP && len(r.ACS) == 0:
		r.fail(e.Node.Pos, "it has no AssertionConsumerService with an http or https Location")
	case kind == SP && r.lostSigning && len(r.Signing) == 0 && !r.RequestsSigned && e.Node.Parent != nil:
		// Its signatures would pass unchecked, and in an aggregate no one chose that.
		r.fail(e.Node.Pos, "none of its signing certificates can be read")
	}
	return r
}

func (r *Role) fail(at int32, format string, args ...any) {
	r.Unusable = true
	r.Faults = append(r.Faults, Fault{fault.New(saml.CodeEntityInvalid, "Ask the entity's owner to correct its metadata.", format, args...), at})
}

func (r *Role) read(descriptor *xmltree.Node) {
	for n := descriptor; n != nil; n = n.Parent {
		if value := n.Get("validUntil"); value != "" {
			if t, ok := schema.ParseTime(value); !ok {
				r.fail(n.At("validUntil"), "validUntil %s is not a time", fault.Quote(value))
			} else if r.ValidUntil.IsZero() || t.Before(r.ValidUntil) {
				r.ValidUntil = Deadline(t)
			}
		}
	}
	// A flag that asks for more care counts in any case, such as Python's "True".
	r.RequestsSigned = r.RequestsSigned || descriptor.Flag("AuthnRequestsSigned") || strings.EqualFold(descriptor.Get("AuthnRequestsSigned"), "true")
	r.NameIDFormats = append(r.NameIDFormats, descriptor.Values(ns.Metadata, "NameIDFormat")...)
	for n := range descriptor.Children(ns.Metadata, "KeyDescriptor") {
		r.readKey(n)
	}
	r.SSO = append(r.SSO, r.endpoints(descriptor, "SingleSignOnService")...)
	r.SLO = append(r.SLO, r.endpoints(descriptor, "SingleLogoutService")...)
	r.ACS = append(r.ACS, r.endpoints(descriptor, "AssertionConsumerService")...)
}

// Deadline brings a validUntil into the years that every format can hold. In
// particular .NET's 0001-01-01 must not turn into the zero time, which means never.
func Deadline(t time.Time) time.Time {
	return time.Unix(min(max(t.Unix(), 0), 253402300799), 0).UTC()
}

func (r *Role) readKey(descriptor *xmltree.Node) {
	use := descriptor.Get("use")
	for data := range descriptor.Child(ns.DSig, "KeyInfo").Children(ns.DSig, "X509Data") {
		for n := range data.Children(ns.DSig, "X509Certificate") {
			c, err := keys.ParseBase64(n.Content())
			if err != nil {
				r.Faults = append(r.Faults, Fault{fault.New(saml.CodeCertificateInvalid,
					"Ask the entity's owner to correct its metadata.", "a certificate is left out because %v", err), n.Pos})
				r.lostSigning = r.lostSigning || use != "encryption"
				continue
			}
			if use != "encryption" {
				r.Signing = append(r.Signing, c)
			}
			if use != "signing" {
				r.Encryption = append(r.Encryption, c)
			}
		}
	}
}

func (r *Role) endpoints(descriptor *xmltree.Node, local string) []Endpoint {
	var list []Endpoint
	// The default is the first that claims to be, else the first that does not
	// deny it, else the first. SAML 1 endpoints come last of all.
	best, bestRank := 0, -1
	for n := range descriptor.Children(ns.Metadata, local) {
		e := Endpoint{Binding: n.Get("Binding"), URL: n.Get("Location"), ResponseURL: n.Get("ResponseLocation"), Index: len(list)}
		if !IsEndpoint(e.URL) {
			r.Faults = append(r.Faults, Fault{fault.New(saml.CodeEndpointInvalid, "Ask the entity's owner to give an http or https URL.",
				"the %s %s is left out because it is not an http or https URL", local, fault.Quote(e.URL)), n.Pos})
			continue
		}
		if index, err := strconv.ParseUint(n.Get("index"), 10, 16); err == nil {
			e.Index = int(index)
		}
		rank := 0
		switch {
		case !strings.HasPrefix(e.Binding, ns.BindingPrefix):
		case n.Flag("isDefault"):
			rank = 3
		case n.Attr("isDefault") == nil:
			rank = 2
		default:
			rank = 1
		}
		if rank > bestRank {
			best, bestRank = len(list), rank
		}
		list = append(list, e)
	}
	if len(list) > 0 && len(r.ACS) == 0 {
		list[best].Default = true
	}
	return list
}

// IsEndpoint reports whether url is http(s), has a host, and is safe to write
// into a header or into XML.
func IsEndpoint(url string) bool {
	_, rest, _ := strings.Cut(url, "://")
	return binding.IsHTTP(url) && rest != "" && !slices.Contains([]byte("/?#:"), rest[0]) &&
		!strings.ContainsFunc(url, func(r rune) bool { return r <= ' ' || r == 0x7F }) && xmltree.IsText(url) && schema.IsURI(url)
}
