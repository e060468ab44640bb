package schema

// A rule describes one element of the SAML protocol and assertion schemas, or
// of the XML Signature and XML Encryption schemas that they import.
//
// names lists the elements that share the rule. One that starts with "." is
// local: it is known only where a content model names it.
//
// attrs holds name=type pairs, with "!" after a required one, and "##other" if
// attributes from other namespaces are allowed.
//
// content is empty for no content, "=type" for text, or a regular expression
// over child elements, after "#mixed" if text may stand between them. "##any"
// and "##other" are lax wildcards, and "##strict" is a strict "##other".
type rule struct{ names, typeName, attrs, content string }

const (
	messageAttrs  = "ID=ID! Version=string! IssueInstant=dateTime! Destination=anyURI Consent=anyURI "
	responseAttrs = messageAttrs + "InResponseTo=NCName "
	messageHead   = "saml:Issuer? ds:Signature? samlp:Extensions? "
	responseHead  = messageHead + "samlp:Status "
	identifier    = "(saml:BaseID | saml:NameID | saml:EncryptedID)"
	assertions    = "saml:AssertionIDRef | saml:AssertionURIRef | saml:Assertion | saml:EncryptedAssertion"
	confirmAttrs  = "NotBefore=dateTime NotOnOrAfter=dateTime Recipient=anyURI InResponseTo=NCName Address=string "
	cipherAttrs   = "Id=ID Type=anyURI MimeType=string Encoding=anyURI "
	cipherHead    = "xenc:EncryptionMethod? ds:KeyInfo? xenc:CipherData xenc:EncryptionProperties? "
	algorithm     = "Algorithm=anyURI!"

	// abstract is the content of an element that needs an xsi:type.
	abstract = "#abstract"
)

var rules = []rule{
	{"samlp:AuthnRequest", "samlp:AuthnRequestType",
		messageAttrs + "ForceAuthn=boolean IsPassive=boolean ProtocolBinding=anyURI AssertionConsumerServiceURL=anyURI " +
			"AssertionConsumerServiceIndex=unsignedShort AttributeConsumingServiceIndex=unsignedShort ProviderName=string",
		messageHead + "saml:Subject? samlp:NameIDPolicy? saml:Conditions? samlp:RequestedAuthnContext? samlp:Scoping?"},
	{"samlp:Response", "samlp:ResponseType", responseAttrs, responseHead + "(saml:Assertion | saml:EncryptedAssertion)*"},
	{"samlp:LogoutRequest", "samlp:LogoutRequestType", messageAttrs + "Reason=string NotOnOrAfter=dateTime",
		messageHead + identifier + " samlp:SessionIndex*"},
	{"samlp:LogoutResponse samlp:ManageNameIDResponse", "samlp:StatusResponseType", responseAttrs, responseHead},
	{"samlp:ArtifactResolve", "samlp:ArtifactResolveType", messageAttrs, messageHead + "samlp:Artifact"},
	{"samlp:ArtifactResponse", "samlp:ArtifactResponseType", responseAttrs, responseHead + "##any?"},
	{"samlp:AssertionIDRequest", "samlp:AssertionIDRequestType", messageAttrs, messageHead + "saml:AssertionIDRef+"},
	{"samlp:AuthnQuery", "samlp:AuthnQueryType", messageAttrs + "SessionIndex=string", messageHead + "saml:Subject samlp:RequestedAuthnContext?"},
	{"samlp:AttributeQuery", "samlp:AttributeQueryType", messageAttrs, messageHead + "saml:Subject saml:Attribute*"},
	{"samlp:AuthzDecisionQuery", "samlp:AuthzDecisionQueryType", messageAttrs + "Resource=anyURI!", messageHead + "saml:Subject saml:Action+ saml:Evidence?"},
	{"samlp:ManageNameIDRequest", "samlp:ManageNameIDRequestType", messageAttrs,
		messageHead + "(saml:NameID | saml:EncryptedID) (samlp:NewID | samlp:NewEncryptedID | samlp:Terminate)"},
	{"samlp:NameIDMappingRequest", "samlp:NameIDMappingRequestType", messageAttrs, messageHead + identifier + " samlp:NameIDPolicy"},
	{"samlp:NameIDMappingResponse", "samlp:NameIDMappingResponseType", responseAttrs, responseHead + "(saml:NameID | saml:EncryptedID)"},
	{"samlp:Extensions", "samlp:ExtensionsType", "", "##other+"},
	{"samlp:Status", "samlp:StatusType", "", "samlp:StatusCode samlp:StatusMessage? samlp:StatusDetail?"},
	{"samlp:StatusCode", "samlp:StatusCodeType", "Value=anyURI!", "samlp:StatusCode?"},
	{"samlp:StatusDetail", "samlp:StatusDetailType", "", "##any*"},
	{"samlp:RequestedAuthnContext", "samlp:RequestedAuthnContextType", "Comparison=exact|minimum|maximum|better",
		"saml:AuthnContextClassRef+ | saml:AuthnContextDeclRef+"},
	{"samlp:NameIDPolicy", "samlp:NameIDPolicyType", "Format=anyURI SPNameQualifier=string AllowCreate=boolean", ""},
	{"samlp:Scoping", "samlp:ScopingType", "ProxyCount=nonNegativeInteger", "samlp:IDPList? samlp:RequesterID*"},
	{"samlp:IDPList", "samlp:IDPListType", "", "samlp:IDPEntry+ samlp:GetComplete?"},
	{"samlp:IDPEntry", "samlp:IDPEntryType", "ProviderID=anyURI! Name=string Loc=anyURI", ""},
	{"samlp:Terminate", "samlp:TerminateType", "", ""},

	{"saml:Assertion", "saml:AssertionType", "ID=ID! Version=string! IssueInstant=dateTime!",
		"saml:Issuer ds:Signature? saml:Subject? saml:Conditions? saml:Advice? " +
			"(saml:Statement | saml:AuthnStatement | saml:AuthzDecisionStatement | saml:AttributeStatement)*"},
	{"saml:Issuer saml:NameID", "saml:NameIDType", "NameQualifier=string SPNameQualifier=string Format=anyURI SPProvidedID=string", "=string"},
	{"saml:EncryptedID saml:EncryptedAssertion saml:EncryptedAttribute samlp:NewEncryptedID", "saml:EncryptedElementType", "",
		"xenc:EncryptedData xenc:EncryptedKey*"},
	{"saml:BaseID saml:Condition saml:Statement samlp:SubjectQuery", "", "", abstract},
	{"saml:Subject", "saml:SubjectType", "", identifier + " saml:SubjectConfirmation* | saml:SubjectConfirmation+"},
	{"saml:SubjectConfirmation", "saml:SubjectConfirmationType", "Method=anyURI!", identifier + "? saml:SubjectConfirmationData?"},
	{"saml:SubjectConfirmationData", "saml:SubjectConfirmationDataType", confirmAttrs + "##other", "#mixed ##any*"},
	{"", "saml:KeyInfoConfirmationDataType", confirmAttrs, "ds:KeyInfo+"},
	{"saml:Conditions", "saml:ConditionsType", "NotBefore=dateTime NotOnOrAfter=dateTime",
		"(saml:Condition | saml:AudienceRestriction | saml:OneTimeUse | saml:ProxyRestriction)*"},
	{"saml:AudienceRestriction", "saml:AudienceRestrictionType", "", "saml:Audience+"},
	{"saml:OneTimeUse", "saml:OneTimeUseType", "", ""},
	{"saml:ProxyRestriction", "saml:ProxyRestrictionType", "Count=nonNegativeInteger", "saml:Audience*"},
	{"saml:Advice", "saml:AdviceType", "", "(" + assertions + " | ##other)*"},
	{"saml:Evidence", "saml:EvidenceType", "", "(" + assertions + ")+"},
	{"saml:AuthnStatement", "saml:AuthnStatementType", "AuthnInstant=dateTime! SessionIndex=string SessionNotOnOrAfter=dateTime",
		"saml:SubjectLocality? saml:AuthnContext"},
	{"saml:SubjectLocality", "saml:SubjectLocalityType", "Address=string DNSName=string", ""},
	{"saml:AuthnContext", "saml:AuthnContextType", "",
		"(saml:AuthnContextClassRef (saml:AuthnContextDecl | saml:AuthnContextDeclRef)? | saml:AuthnContextDecl | saml:AuthnContextDeclRef) " +
			"saml:AuthenticatingAuthority*"},
	{"saml:AuthzDecisionStatement", "saml:AuthzDecisionStatementType", "Resource=anyURI! Decision=Permit|Deny|Indeterminate!",
		"saml:Action+ saml:Evidence?"},
	{"saml:Action", "saml:ActionType", "Namespace=anyURI!", "=string"},
	{"saml:AttributeStatement", "saml:AttributeStatementType", "", "(saml:Attribute | saml:EncryptedAttribute)+"},
	{"saml:Attribute", "saml:AttributeType", "Name=string! NameFormat=anyURI FriendlyName=string ##other", "saml:AttributeValue*"},
	{"saml:AttributeValue saml:AuthnContextDecl", anyType, "##any", "#mixed ##any*"},

	{"ds:Signature", "ds:SignatureType", "Id=ID", "ds:SignedInfo ds:SignatureValue ds:KeyInfo? ds:Object*"},
	{"ds:SignatureValue", "ds:SignatureValueType", "Id=ID", "=base64Binary"},
	{"ds:SignedInfo", "ds:SignedInfoType", "Id=ID", "ds:CanonicalizationMethod ds:SignatureMethod ds:Reference+"},
	{"ds:CanonicalizationMethod", "ds:CanonicalizationMethodType", algorithm, "#mixed ##any*"},
	{"ds:SignatureMethod", "ds:SignatureMethodType", algorithm, "#mixed ds:HMACOutputLength? ##other*"},
	{"ds:Reference", "ds:ReferenceType", "Id=ID URI=anyURI Type=anyURI", "ds:Transforms? ds:DigestMethod ds:DigestValue"},
	{"ds:Transforms .xenc:Transforms", "ds:TransformsType", "", "ds:Transform+"},
	{"ds:Transform", "ds:TransformType", algorithm, "#mixed (##other | ds:XPath)*"},
	{"ds:DigestMethod", "ds:DigestMethodType", algorithm, "#mixed ##other*"},
	{"ds:KeyInfo .xenc:OriginatorKeyInfo .xenc:RecipientKeyInfo", "ds:KeyInfoType", "Id=ID",
		"#mixed (ds:KeyName | ds:KeyValue | ds:RetrievalMethod | ds:X509Data | ds:PGPData | ds:SPKIData | ds:MgmtData | ##other)+"},
	{"ds:KeyValue", "ds:KeyValueType", "", "#mixed ds:DSAKeyValue | ds:RSAKeyValue | ##other"},
	{"ds:RetrievalMethod", "ds:RetrievalMethodType", "URI=anyURI! Type=anyURI", "ds:Transforms?"},
	{"ds:X509Data", "ds:X509DataType", "", "(ds:X509IssuerSerial | ds:X509SKI | ds:X509SubjectName | ds:X509Certificate | ds:X509CRL | ##other)+"},
	{".ds:X509IssuerSerial", "ds:X509IssuerSerialType", "", "ds:X509IssuerName ds:X509SerialNumber"},
	{"ds:PGPData", "ds:PGPDataType", "", "(ds:PGPKeyID ds:PGPKeyPacket? | ds:PGPKeyPacket) ##other*"},
	{"ds:SPKIData", "ds:SPKIDataType", "", "(ds:SPKISexp ##other?)+"},
	{"ds:Object", "ds:ObjectType", "Id=ID MimeType=string Encoding=anyURI", "#mixed ##any*"},
	{"ds:Manifest", "ds:ManifestType", "Id=ID", "ds:Reference+"},
	{"ds:SignatureProperties", "ds:SignaturePropertiesType", "Id=ID", "ds:SignatureProperty+"},
	{"ds:SignatureProperty", "ds:SignaturePropertyType", "Target=anyURI! Id=ID", "#mixed ##other+"},
	{"ds:DSAKeyValue", "ds:DSAKeyValueType", "", "(ds:P ds:Q)? ds:G? ds:Y ds:J? (ds:Seed ds:PgenCounter)?"},
	{"ds:RSAKeyValue", "ds:RSAKeyValueType", "", "ds:Modulus ds:Exponent"},

	{"xenc:EncryptedData", "xenc:EncryptedDataType", cipherAttrs, cipherHead},
	{"xenc:EncryptedKey", "xenc:EncryptedKeyType", cipherAttrs + "Recipient=string", cipherHead + "xenc:ReferenceList? xenc:CarriedKeyName?"},
	{".xenc:EncryptionMethod", "xenc:EncryptionMethodType", algorithm, "#mixed xenc:KeySize? xenc:OAEPparams? ##strict*"},
	{"xenc:CipherData", "xenc:CipherDataType", "", "xenc:CipherValue | xenc:CipherReference"},
	{"xenc:CipherReference", "xenc:CipherReferenceType", "URI=anyURI!", "xenc:Transforms?"},
	{"xenc:AgreementMethod", "xenc:AgreementMethodType", algorithm, "#mixed xenc:KA-Nonce? ##strict* xenc:OriginatorKeyInfo? xenc:RecipientKeyInfo?"},
	{"xenc:ReferenceList", "", "", "(xenc:DataReference | xenc:KeyReference)+"},
	{".xenc:DataReference .xenc:KeyReference", "xenc:ReferenceType", "URI=anyURI!", "##strict*"},
	{"xenc:EncryptionProperties", "xenc:EncryptionPropertiesType", "Id=ID", "xenc:EncryptionProperty+"},
	{"xenc:EncryptionProperty", "xenc:EncryptionPropertyType", "Target=anyURI Id=ID", "#mixed ##other+"},

	{"samlp:StatusMessage samlp:SessionIndex samlp:Artifact samlp:NewID ds:KeyName ds:MgmtData .ds:XPath " +
		".ds:X509SubjectName .ds:X509IssuerName .ds:X509SerialNumber .xenc:CarriedKeyName", "xs:string", "", "=string"},
	{"samlp:RequesterID samlp:GetComplete saml:AssertionURIRef saml:Audience saml:AuthnContextClassRef " +
		"saml:AuthnContextDeclRef saml:AuthenticatingAuthority", "xs:anyURI", "", "=anyURI"},
	{"ds:DigestValue .ds:X509SKI .ds:X509Certificate .ds:X509CRL .ds:PGPKeyID .ds:PGPKeyPacket .ds:SPKISexp .ds:P .ds:Q .ds:G .ds:Y " +
		".ds:J .ds:Seed .ds:PgenCounter .ds:Modulus .ds:Exponent .xenc:CipherValue .xenc:OAEPparams .xenc:KA-Nonce",
		"xs:base64Binary", "", "=base64Binary"},
	{"saml:AssertionIDRef", "xs:NCName", "", "=NCName"},
	{".ds:HMACOutputLength .xenc:KeySize", "xs:integer", "", "=integer"},
	{"", "xs:boolean", "", "=boolean"},
	{"", "xs:dateTime", "", "=dateTime"},
}

const anyType = "xs:anyType"

// derived lists the types that xsi:type may put in place of an element's own.
var derived = []struct{ element, types string }{
	{"Condition", "saml:AudienceRestrictionType saml:OneTimeUseType saml:ProxyRestrictionType"},
	{"Statement", "saml:AuthnStatementType saml:AuthzDecisionStatementType saml:AttributeStatementType"},
	{"SubjectQuery", "samlp:AuthnQueryType samlp:AttributeQueryType samlp:AuthzDecisionQueryType"},
	{"SubjectConfirmationData", "saml:KeyInfoConfirmationDataType"},
}
