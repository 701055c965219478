//! Keeps other sites' pages from reading or steering a run through the user's browser.

use hyper::header::{HOST, HeaderMap, HeaderValue, ORIGIN};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;

/// Names that no other site can have resolve to this machine. Any port passes, as a tunnel changes it.
const LOOPBACK_HOSTS: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];
const FETCH_SITE: &str = "sec-fetch-site";

/// Why a request is refused, if it is.
pub(super) fn objection(request: &Parts) -> Option<&'static str> {
    let headers = &request.headers;
    let Some(host) = loopback_host(headers).filter(|host| request.uri.authority().is_none_or(|own| own == host)) else {
        return Some("the Host must be 127.0.0.1 or localhost");
    };
    let is_own = |origin: &HeaderValue| origin.as_bytes().eq_ignore_ascii_case(format!("http://{host}").as_bytes());
    // An image or a script has no Origin. Another site may only link to the page.
    let is_embedded = headers.get(FETCH_SITE).is_some_and(|site| site != "same-origin" && site != "none");
    let is_foreign = !headers.get_all(ORIGIN).iter().all(is_own) || (is_embedded && request.uri.path() != "/");
    is_foreign.then_some("requests from other sites are refused")
}

fn loopback_host(headers: &HeaderMap) -> Option<Authority> {
    let [host] = headers.get_all(HOST).iter().collect::<Vec<_>>()[..] else { return None };
    let host = Authority::try_from(host.as_bytes()).ok().filter(|host| !host.as_str().contains('@'))?;
    LOOPBACK_HOSTS.iter().any(|name| name.eq_ignore_ascii_case(host.host())).then_some(host)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(target: &str, headers: &[(&str, &str)]) -> bool {
        let request = hyper::Request::get(target);
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        objection(&request.body(()).unwrap().into_parts().0).is_none()
    }

    #[test]
    fn only_a_loopback_host_passes() {
        for host in ["127.0.0.1:8750", "LocalHost:9000", "[::1]:8750", "localhost"] {
            assert!(passes("/", &[("host", host)]), "{host}");
        }
        for host in ["example.com:8750", "127.0.0.1.example.com", "localhost.example.com", "example.com@localhost", ""]
        {
            assert!(!passes("/", &[("host", host)]), "{host}");
        }
        assert!(!passes("/", &[]) && !passes("/", &[("host", "localhost"), ("host", "example.com")]));
        assert!(!passes("http://example.com/", &[("host", "localhost")]));
    }

    #[test]
    fn only_the_page_itself_passes_as_an_origin() {
        let host = ("host", "127.0.0.1:8750");
        assert!(passes("/settings", &[host, ("origin", "http://127.0.0.1:8750"), (FETCH_SITE, "same-origin")]));
        for origin in ["http://example.com", "http://127.0.0.1:9000", "https://127.0.0.1:8750", "null"] {
            assert!(!passes("/settings", &[host, ("origin", origin)]), "{origin}");
        }
        assert!(passes("/", &[host, (FETCH_SITE, "cross-site")]));
        assert!(!passes("/rows", &[host, (FETCH_SITE, "cross-site")]));
    }
}
