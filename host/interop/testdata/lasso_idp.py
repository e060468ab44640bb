"""A Lasso identity provider on loopback. GET /login starts a session, GET /session
says whether it lasts, and POST /soap takes a LogoutRequest."""

import json
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

import lasso

port, key, certificate, own_metadata, sp_metadata = sys.argv[1:]
server = lasso.Server(own_metadata, key, None, certificate)
server.signatureMethod = lasso.SIGNATURE_METHOD_RSA_SHA256
server.addProvider(lasso.PROVIDER_ROLE_SP, sp_metadata)
(SP,) = server.providerIds
state = {"identity": None, "session": None}


def log_in():
    login = lasso.Login(server)
    login.initIdpInitiatedAuthnRequest(SP)
    login.request.nameIdPolicy.format = lasso.SAML2_NAME_IDENTIFIER_FORMAT_PERSISTENT
    login.request.nameIdPolicy.allowCreate = True
    login.request.protocolBinding = lasso.SAML2_METADATA_BINDING_POST
    login.setSignatureVerifyHint(lasso.PROFILE_SIGNATURE_VERIFY_HINT_IGNORE)
    login.processAuthnRequestMsg(None)
    login.validateRequestMsg(True, True)
    login.buildAssertion(lasso.SAML2_AUTHN_CONTEXT_PASSWORD, None, None, None, None)
    login.buildAuthnResponseMsg()
    state.update(identity=login.identity.dump(), session=login.session.dump())
    return login.msgBody


def log_out(envelope):
    logout = lasso.Logout(server)
    logout.setSignatureVerifyHint(lasso.PROFILE_SIGNATURE_VERIFY_HINT_FORCE)
    logout.processRequestMsg(envelope)
    logout.setIdentityFromDump(state["identity"])
    logout.setSessionFromDump(state["session"])
    try:
        logout.validateRequest()
        state["session"] = logout.session.dump() if logout.session else None
    except lasso.Error as error:  # the response then has an error status
        print(error, file=sys.stderr)
    logout.buildResponseMsg()
    return logout.msgBody


class Handler(BaseHTTPRequestHandler):
    def answer(self, status, text):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(text.encode())

    def do_GET(self):
        self.answer(200, log_in() if self.path == "/login" else json.dumps(SP in (state["session"] or "")))

    def do_POST(self):
        try:
            self.answer(200, log_out(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        except lasso.Error as error:
            self.answer(500, str(error))


HTTPServer(("127.0.0.1", int(port)), Handler).serve_forever()
