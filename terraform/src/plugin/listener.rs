//! The socket that Terraform connects to.

use std::io;
use std::net::Ipv4Addr;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;

/// One connection, over any kind of socket.
pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub(super) struct Listener {
    socket: Socket,
    address: String,
}

enum Socket {
    #[cfg(unix)]
    Unix {
        listener: tokio::net::UnixListener,
        /// Only this user can enter it, and dropping it removes the socket.
        _folder: tempfile::TempDir,
    },
    Tcp(TcpListener),
}

impl Listener {
    /// Listens on a Unix socket where there can be one, and otherwise on the loopback address.
    pub(super) async fn bind() -> io::Result<Self> {
        // This fails if the temporary folder is read-only, or its path is too long for a socket.
        #[cfg(unix)]
        if let Ok(listener) = Self::bind_unix() {
            return Ok(listener);
        }
        Self::bind_tcp().await
    }

    #[cfg(unix)]
    fn bind_unix() -> io::Result<Self> {
        use std::os::unix::fs::PermissionsExt;

        let parent = match std::env::var_os("PLUGIN_UNIX_SOCKET_DIR") {
            Some(folder) if !folder.is_empty() => folder.into(),
            _ => std::env::temp_dir(),
        };
        let folder = tempfile::Builder::new()
            .prefix("plugin")
            .permissions(std::fs::Permissions::from_mode(0o700))
            .tempdir_in(parent)?;
        let path = folder.path().join("socket");
        // The handshake is one line of text, with `|` between its parts.
        let Some(address) = path.to_str().filter(|text| !text.contains(['|', '\n'])) else {
            return Err(io::ErrorKind::InvalidInput.into());
        };
        let listener = tokio::net::UnixListener::bind(address)?;
        Ok(Self { socket: Socket::Unix { listener, _folder: folder }, address: address.to_owned() })
    }

    /// Takes the first free port of the range that Terraform allows. Port 0 is any free port.
    async fn bind_tcp() -> io::Result<Self> {
        let first = port_in("PLUGIN_MIN_PORT");
        let last = port_in("PLUGIN_MAX_PORT").max(first);
        for port in first..=last {
            if let Ok(listener) = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await {
                let address = listener.local_addr()?.to_string();
                return Ok(Self { socket: Socket::Tcp(listener), address });
            }
        }
        Err(io::Error::other(format!("no port from {first} to {last} is free")))
    }

    /// The kind of socket, as Go names it.
    pub(super) fn network(&self) -> &'static str {
        match self.socket {
            #[cfg(unix)]
            Socket::Unix { .. } => "unix",
            Socket::Tcp(_) => "tcp",
        }
    }

    pub(super) fn address(&self) -> &str {
        &self.address
    }

    pub(super) async fn accept(&self) -> io::Result<Box<dyn Stream>> {
        match &self.socket {
            #[cfg(unix)]
            Socket::Unix { listener, .. } => Ok(Box::new(listener.accept().await?.0)),
            Socket::Tcp(listener) => {
                let (stream, _) = listener.accept().await?;
                // Without this, each small answer is held back. It is no reason to give up.
                let _ = stream.set_nodelay(true);
                Ok(Box::new(stream))
            }
        }
    }
}

fn port_in(variable: &str) -> u16 {
    std::env::var(variable).unwrap_or_default().parse().unwrap_or(0)
}
