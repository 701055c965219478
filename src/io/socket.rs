//! A UDP socket that never blocks, on loopback unless its messages are authenticated.

use std::fmt::{self, Display};
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use crate::{Error, Result};

/// More than the longest message. A longer datagram is cut short, and so refused.
const MAX_DATAGRAM_BYTES: usize = 1400;
/// How many datagrams are read in one go, so that a flood cannot hold up the drive.
const MAX_BURST: usize = 256;

/// A controller's address: on loopback, or else guarded by a secret key.
#[derive(Clone, Copy)]
pub(crate) struct Address(SocketAddr);

impl Address {
    /// Where a controller listens unless it is told otherwise.
    pub const DEFAULT: &str = "127.0.0.1:4750";

    pub fn resolve(text: &str, is_authenticated: bool) -> Result<Self> {
        let refuse =
            |cause| Error::bad_input(format!("\"{text}\" is not a HOST:PORT such as {} ({cause})", Self::DEFAULT));
        let found = text.to_socket_addrs().map_err(|cause| refuse(cause.to_string()))?.min_by_key(SocketAddr::is_ipv6);
        let address = Self(found.filter(|found| found.port() != 0).ok_or_else(|| refuse("no such port".to_owned()))?);
        if !address.is_loopback() && !is_authenticated {
            return Err(Error::bad_input(format!("{text} is not on loopback, so both ends need the same `key_file`")));
        }
        Ok(address)
    }

    fn is_loopback(self) -> bool {
        self.0.ip().to_canonical().is_loopback()
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

pub(crate) struct Socket(UdpSocket);

impl Socket {
    /// A controller's socket.
    pub fn listening_on(address: Address) -> Result<Self> {
        Self::bind(address.0).map_err(|cause| Error::failed(format!("cannot listen on {address}: {cause}")))
    }

    /// A receiver's socket, which is on loopback if its controller is.
    pub fn for_sending_to(address: Address) -> Result<Self> {
        let ip = match (address.0.ip(), address.is_loopback()) {
            (IpAddr::V4(_), true) => Ipv4Addr::LOCALHOST.into(),
            (own @ IpAddr::V6(_), true) => own,
            (IpAddr::V4(_), false) => Ipv4Addr::UNSPECIFIED.into(),
            (IpAddr::V6(_), false) => Ipv6Addr::UNSPECIFIED.into(),
        };
        Self::bind(SocketAddr::new(ip, 0)).map_err(|cause| Error::failed(format!("cannot open a socket: {cause}")))
    }

    fn bind(address: SocketAddr) -> io::Result<Self> {
        let socket = UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        Ok(Self(socket))
    }

    pub fn send(&self, datagram: &[u8], to: Address) -> io::Result<()> {
        self.0.send_to(datagram, to.0).map(drop)
    }

    /// Hands `take` each datagram that has come, and where a reply to it would go.
    pub fn receive(&self, mut take: impl FnMut(&[u8], Address)) {
        let mut buffer = [0; MAX_DATAGRAM_BYTES];
        for _ in 0..MAX_BURST {
            match self.0.recv_from(&mut buffer) {
                Ok((length, from)) => take(&buffer[..length], Address(from)),
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => return,
                // Any other error concerns one datagram, such as a reply that found nobody.
                Err(_) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_does_without_authentication() {
        let resolves = |text, is_authenticated| Address::resolve(text, is_authenticated).is_ok();
        assert!(resolves("127.0.0.1:4750", false) && resolves("[::1]:4750", false));
        assert!(!resolves("0.0.0.0:4750", false) && !resolves("[::]:4750", false) && resolves("0.0.0.0:4750", true));
        assert!(!resolves("127.0.0.1", true) && !resolves("127.0.0.1:0", true));
    }
}
