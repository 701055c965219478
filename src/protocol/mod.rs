//! The link's protocols, with no sockets or files: selective-repeat ARQ, and the authenticated uplink.

pub(crate) mod arq;
pub(crate) mod uplink;
