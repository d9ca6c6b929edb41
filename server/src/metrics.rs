//! `/metrics`, in Prometheus's text format, on an address of its own. It holds counts, and no room or address.

use std::fmt::Write;
use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::get;
use tokio::net::TcpListener;

use crate::serve::Site;

pub async fn serve(site: Arc<Site>, listener: TcpListener) {
    let _ = axum::serve(listener, Router::new().route("/metrics", get(metrics)).with_state(site)).await;
}

/// Each figure's name, meaning and value.
pub fn figures(site: &Site) -> Vec<(&'static str, &'static str, u64)> {
    let relay = site.relay.statistics();
    let mut rows = vec![
        ("connections", "Open connections to the site", site.seats.taken() as u64),
        ("clients", "Open WebSockets", relay.clients as u64),
        ("members", "Clients that are in a room", relay.members as u64),
        ("rooms", "Rooms with a member", relay.rooms as u64),
        ("deliveries_total", "Messages, counted once for each recipient", relay.deliveries),
        ("delivered_bytes_total", "The size of those messages", relay.delivered_bytes),
    ];
    if let Some(turn) = &site.turn {
        let turn = turn.statistics();
        rows.push(("turn_allocations", "TURN allocations", turn.allocations as u64));
        rows.push(("turn_relayed_bytes_total", "Bytes that TURN has relayed", turn.relayed_bytes));
    }
    if let Some(view) = &site.cluster {
        let view = view.borrow();
        rows.push(("cluster_connected", "1 while NATS is connected", view.is_connected.into()));
        rows.push(("cluster_nodes", "Other nodes that are in touch", view.other_nodes as u64));
    }
    if let Some(expiry) = site.tls.as_ref().and_then(|tls| tls.expiry()) {
        rows.push(("certificate_expiry_seconds", "When the certificate expires, in Unix time", expiry));
    }
    if let Some(groups) = &site.groups {
        let (open, closed) = groups.hall().file_counts();
        rows.push(("groups", "Group files that are in use", open as u64));
        rows.push(("groups_closed", "Groups that are closed because a file cannot be used", closed as u64));
    }
    rows
}

async fn metrics(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let mut text = String::new();
    for (name, help, value) in figures(&site) {
        let _ = writeln!(text, "{}conclave_{name} {value}", heading(name, help));
    }
    text += &heading("refusals_total", "How often a setting has held a client back");
    for (setting, count) in site.relay.refusals().counts() {
        let _ = writeln!(text, "conclave_refusals_total{{setting=\"{setting}\"}} {count}");
    }
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)
}

fn heading(name: &str, help: &str) -> String {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    format!("# HELP conclave_{name} {help}.\n# TYPE conclave_{name} {kind}\n")
}
