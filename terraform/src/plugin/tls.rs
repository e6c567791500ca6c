//! Mutual TLS. Each side makes a certificate for this run alone, and trusts only the other's.

use std::sync::Arc;

use base64::Engine;
use p521::ecdsa::signature::Verifier;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{
    AlgorithmIdentifier, CertificateDer, InvalidSignature, PrivatePkcs8KeyDer,
    SignatureVerificationAlgorithm, UnixTime, alg_id,
};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{
    CertificateError, DigitallySignedStruct, DistinguishedName, Error, PeerIncompatible,
    ServerConfig, SignatureScheme,
};
use tokio_rustls::TlsAcceptor;

use super::listener::Stream;
use crate::Result;

pub(super) struct MutualTls {
    acceptor: TlsAcceptor,
    certificate: String,
}

impl MutualTls {
    /// `client` is Terraform's certificate, in PEM.
    pub(super) fn new(client: &str) -> Result<Self> {
        let Ok(client) = CertificateDer::from_pem_slice(client.as_bytes()) else {
            return Err("PLUGIN_CLIENT_CERT does not hold a certificate".into());
        };
        let cryptography = cryptography();
        let verifier = OnlyTerraform {
            certificate: client,
            usual: cryptography.signature_verification_algorithms,
        };
        // Terraform expects this name, whatever the socket is.
        let own = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
        let key = PrivatePkcs8KeyDer::from(own.signing_key.serialize_der());

        let mut config = ServerConfig::builder_with_provider(Arc::new(cryptography))
            .with_protocol_versions(&[&rustls::version::TLS13])?
            .with_client_cert_verifier(Arc::new(verifier))
            .with_single_cert(vec![own.cert.der().clone()], key.into())?;
        config.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Self {
            acceptor: TlsAcceptor::from(Arc::new(config)),
            certificate: base64::engine::general_purpose::STANDARD_NO_PAD.encode(own.cert.der()),
        })
    }

    /// Our certificate, as the handshake carries it.
    pub(super) fn certificate(&self) -> &str {
        &self.certificate
    }

    pub(super) async fn accept(&self, stream: Box<dyn Stream>) -> std::io::Result<Box<dyn Stream>> {
        Ok(Box::new(self.acceptor.accept(stream).await?))
    }
}

#[allow(deprecated, reason = "it lacks post-quantum ciphers, which a local socket does not need")]
fn cryptography() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// Accepts the one client that holds the key of `certificate`.
#[derive(Debug)]
struct OnlyTerraform {
    certificate: CertificateDer<'static>,
    usual: WebPkiSupportedAlgorithms,
}

impl ClientCertVerifier for OnlyTerraform {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        [ONLY_P521.supported_schemes(), self.usual.supported_schemes()].concat()
    }

    fn verify_client_cert(
        &self,
        given: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _now: UnixTime,
    ) -> std::result::Result<ClientCertVerified, Error> {
        if *given != self.certificate {
            return Err(CertificateError::UnknownIssuer.into());
        }
        Ok(ClientCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        _message: &[u8],
        _certificate: &CertificateDer<'_>,
        _signed: &DigitallySignedStruct,
    ) -> std::result::Result<HandshakeSignatureValid, Error> {
        Err(PeerIncompatible::Tls12NotOfferedOrEnabled.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> std::result::Result<HandshakeSignatureValid, Error> {
        let algorithms = match signed.scheme {
            SignatureScheme::ECDSA_NISTP521_SHA512 => &ONLY_P521,
            _ => &self.usual,
        };
        verify_tls13_signature(message, certificate, signed, algorithms)
    }
}

static ONLY_P521: WebPkiSupportedAlgorithms = WebPkiSupportedAlgorithms {
    all: &[&EcdsaP521],
    mapping: &[(SignatureScheme::ECDSA_NISTP521_SHA512, &[&EcdsaP521])],
};

/// Terraform's key is on the curve P-521, which `ring` lacks.
#[derive(Debug)]
struct EcdsaP521;

impl SignatureVerificationAlgorithm for EcdsaP521 {
    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_P521
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_SHA512
    }

    fn verify_signature(
        &self,
        key: &[u8],
        message: &[u8],
        signature: &[u8],
    ) -> std::result::Result<(), InvalidSignature> {
        let key = p521::ecdsa::VerifyingKey::from_sec1_bytes(key).or(Err(InvalidSignature))?;
        let signature = p521::ecdsa::Signature::from_der(signature).or(Err(InvalidSignature))?;
        key.verify(message, &signature).or(Err(InvalidSignature))
    }
}

#[cfg(test)]
mod tests {
    use rcgen::{CertifiedKey, KeyPair};
    use rustls::{ClientConfig, RootCertStore};
    use tokio_rustls::TlsConnector;

    use super::*;

    fn new_client() -> CertifiedKey<KeyPair> {
        rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap()
    }

    /// Whether a server that was started by `terraform` accepts `client`.
    async fn accepts(
        terraform: &CertifiedKey<KeyPair>,
        client: Option<&CertifiedKey<KeyPair>>,
    ) -> bool {
        let encoded = base64::engine::general_purpose::STANDARD.encode(terraform.cert.der());
        let pem = format!("-----BEGIN CERTIFICATE-----\n{encoded}\n-----END CERTIFICATE-----\n");
        let server = MutualTls::new(&pem).unwrap();

        let mut roots = RootCertStore::empty();
        let shown = base64::engine::general_purpose::STANDARD_NO_PAD.decode(server.certificate());
        roots.add(shown.unwrap().into()).unwrap();
        let builder = ClientConfig::builder_with_provider(Arc::new(cryptography()))
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots);
        let config = match client {
            Some(client) => {
                let key = PrivatePkcs8KeyDer::from(client.signing_key.serialize_der());
                builder.with_client_auth_cert(vec![client.cert.der().clone()], key.into()).unwrap()
            }
            None => builder.with_no_client_auth(),
        };

        let (near, far) = tokio::io::duplex(1 << 16);
        let connecting =
            TlsConnector::from(Arc::new(config)).connect("localhost".try_into().unwrap(), far);
        let (accepted, _connected) = tokio::join!(server.accept(Box::new(near)), connecting);
        accepted.is_ok()
    }

    #[tokio::test]
    async fn only_the_client_of_the_handshake_is_accepted() {
        let terraform = new_client();
        assert!(accepts(&terraform, Some(&terraform)).await);
        assert!(!accepts(&terraform, Some(&new_client())).await);
        assert!(!accepts(&terraform, None).await);
    }
}
