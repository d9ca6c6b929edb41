//! HTTP requests: no redirects, no proxies, and answers of bounded size.

use reqwest::{Client, Response};

use crate::text::cut;
use crate::tls::{self, Pinned};
use crate::{Server, inert};

/// It trusts what `server` does. Without `uses_tls` it is spared reading the system's certificates.
pub fn client(server: &Server, uses_tls: bool) -> Result<Client, String> {
    let trusted = if uses_tls { Pinned::with_system(server.certificates()) } else { Pinned::nothing() };
    let tls = tls::client_config(trusted).map_err(|error| error.to_string())?;
    let builder = Client::builder().tls_backend_preconfigured(tls).redirect(reqwest::redirect::Policy::none());
    builder.no_proxy().build().map_err(|error| root_cause(&error))
}

pub async fn body(mut response: Response, max_bytes: usize) -> Result<Vec<u8>, String> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(|error| root_cause(&error))? {
        body.extend_from_slice(&chunk);
        if body.len() > max_bytes {
            return Err("its answer is too large".into());
        }
    }
    Ok(body)
}

/// The innermost error says what happened; those around it only say where. It may quote the server.
pub fn root_cause(mut error: &dyn std::error::Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    inert(&cut(&error.to_string(), 300))
}
