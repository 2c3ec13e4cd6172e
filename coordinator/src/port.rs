//! Where a coordinator listens, and what makes that safe.

use std::{
    fmt::Display,
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    sync::Arc,
};

use rustls::{
    ServerConfig,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use tokio::net::{TcpListener, TcpSocket};
use tokio_rustls::TlsAcceptor;

use crate::{
    Coordinator, StartError,
    access::{Door, new_secret},
};

/// PEM files.
pub struct TlsFiles {
    /// The server's certificate, then any intermediate ones.
    pub certificates: PathBuf,
    pub key: PathBuf,
}

/// An address that has passed the checks that need no database, so that a wrong one fails before anything slow starts.
pub struct Listen {
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
}

pub struct Port {
    pub(crate) listener: TcpListener,
    pub(crate) tls: Option<TlsAcceptor>,
    pub(crate) door: Door,
    address: SocketAddr,
}

impl Listen {
    pub fn new(address: SocketAddr, tls: Option<&TlsFiles>, allow_plaintext: bool) -> Result<Self, StartError> {
        if !is_loopback(address) && tls.is_none() && !allow_plaintext {
            return Err(StartError::NoTls(address));
        }
        Ok(Self { address, tls: tls.map(acceptor).transpose()? })
    }
}

impl Port {
    /// Without tokens, only a loopback address is bound.
    pub fn bind(Listen { address, tls }: Listen, coordinator: &Coordinator) -> Result<Self, StartError> {
        match is_loopback(address) {
            true => Self::open(address, tls, Door::Loopback),
            false if coordinator.gate.has_tokens() => Self::open(address, tls, Door::Network),
            false => Err(StartError::NoTokens(address)),
        }
    }

    /// A free loopback port for this process's own client and workers, and the only token that it takes.
    pub fn private() -> Result<(Self, String), StartError> {
        let (secret, hash) = new_secret();
        Ok((Self::open((Ipv4Addr::LOCALHOST, 0).into(), None, Door::Private(hash))?, secret))
    }

    /// What clients and workers connect to.
    pub fn url(&self) -> String {
        format!("{}://{}", if self.tls.is_some() { "https" } else { "http" }, self.address)
    }

    fn open(address: SocketAddr, tls: Option<TlsAcceptor>, door: Door) -> Result<Self, StartError> {
        let failed = |error| StartError::Listen(address, error);
        let listener = listen(address).map_err(failed)?;
        Ok(Self { address: listener.local_addr().map_err(failed)?, listener, tls, door })
    }
}

/// The usual backlog is too short for a whole cluster that connects at once, as it does when a coordinator restarts.
fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4096)
}

fn is_loopback(address: SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}

fn acceptor(files: &TlsFiles) -> Result<TlsAcceptor, StartError> {
    let wrong = |path: &Path, cause: &dyn Display| StartError::Tls(path.to_owned(), cause.to_string());
    let read = |path: &Path| std::fs::read(path).map_err(|error| wrong(path, &error));
    let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&read(&files.certificates)?).collect();
    let chain = chain.ok().filter(|chain| !chain.is_empty());
    let chain = chain.ok_or_else(|| wrong(&files.certificates, &"it holds no PEM certificate"))?;
    // The parser's own message may quote a line of the key.
    let key = PrivateKeyDer::from_pem_slice(&read(&files.key)?);
    let key = key.map_err(|_| wrong(&files.key, &"it holds no unencrypted PEM private key"))?;
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but aws-lc takes minutes to compile")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let config = config.and_then(|config| config.with_no_client_auth().with_single_cert(chain, key));
    let mut config =
        config.map_err(|error| wrong(&files.key, &format_args!("it does not suit the certificate ({error})")))?;
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_addresses_are_served_in_the_clear_unless_that_is_allowed() {
        let passes = |is_allowed| move |address: &str| Listen::new(address.parse().unwrap(), None, is_allowed).is_ok();
        assert_eq!(["127.0.0.1:0", "127.0.0.2:80", "[::1]:0"].map(passes(false)), [true; 3]);
        assert_eq!(["0.0.0.0:0", "[::]:0", "192.0.2.1:80"].map(passes(false)), [false; 3]);
        assert!(passes(true)("0.0.0.0:0"));
    }
}
