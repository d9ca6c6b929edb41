//! TURN's rules, with no socket: the addresses here are only numbers.

use turn_types::attribute::AdditionalAddressFamily;
use turn_types::channel::ChannelData;

use super::*;
use crate::turn::Login;
use crate::turn::probe::{Ask, Dialogue, Failure, payload_of};

const SECRET: [u8; 32] = [7; 32];
const QUOTAS: Quotas = Quotas { allocations: 3, allocations_per_address: 2, bytes_per_second: 10_000 };

struct Bench {
    switch: Switch,
    now: Instant,
}

struct Caller {
    client: Client,
    dialogue: Dialogue,
}

fn caller(address: &str) -> Caller {
    let client = Client { address: address.parse().unwrap(), way: Way::Udp { socket: 0, local: None } };
    Caller { client, dialogue: Dialogue::new(Login::issue(&SECRET, Duration::from_secs(600))) }
}

impl Bench {
    fn new() -> Self {
        Self {
            switch: Switch::new("192.0.2.1".parse().unwrap(), SECRET, QUOTAS, Refusals::default()),
            now: Instant::now(),
        }
    }

    fn ask(&mut self, caller: &mut Caller, ask: Ask) -> Result<Option<SocketAddr>, Failure> {
        loop {
            let (to, answer) = self.switch.receive(caller.client, &caller.dialogue.request(ask), self.now).unwrap();
            assert_eq!(to, caller.client);
            if let Some(outcome) = caller.dialogue.read(&answer) {
                return outcome;
            }
        }
    }

    fn allocate(&mut self, address: &str) -> (Caller, SocketAddr) {
        let mut caller = caller(address);
        let relayed = self.ask(&mut caller, Ask::Allocate).unwrap().unwrap();
        (caller, relayed)
    }

    fn send(&mut self, from: &Caller, to: SocketAddr, data: &[u8]) -> Option<(Client, Vec<u8>)> {
        let (recipient, packet) = self.switch.receive(from.client, &Dialogue::send(to, data), self.now)?;
        Some((recipient, payload_of(&packet).unwrap()))
    }

    fn wait(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        self.switch.sweep(QUOTAS, self.now);
    }
}

#[test]
fn data_passes_between_families_once_both_have_permitted_it() {
    let mut bench = Bench::new();
    let (mut a, at_a) = bench.allocate("198.51.100.1:1");
    let (mut b, at_b) = bench.allocate("[2001:db8::1]:1");
    assert_eq!(bench.send(&a, at_b, b"early"), None);
    bench.ask(&mut a, Ask::Permit(at_b)).unwrap();
    assert_eq!(bench.send(&a, at_b, b"early"), None);
    bench.ask(&mut b, Ask::Bind(0x4000, at_a)).unwrap();
    assert_eq!(bench.send(&a, at_b, b"hello"), Some((b.client, b"hello".into())));

    let mut on_channel = [0; 7];
    ChannelData::new(0x4000, b"yes").write_into_unchecked(&mut on_channel);
    let (recipient, packet) = bench.switch.receive(b.client, &on_channel, bench.now).unwrap();
    assert_eq!((recipient, payload_of(&packet).unwrap()), (a.client, b"yes".into()));
    assert_eq!(bench.switch.statistics().relayed_bytes, 8);
}

#[test]
fn nothing_but_another_allocation_can_be_reached() {
    let mut bench = Bench::new();
    let (mut a, at_a) = bench.allocate("198.51.100.1:1");
    bench.ask(&mut a, Ask::Permit(at_a)).unwrap();
    for ip in ["127.0.0.1", "10.0.0.1", "169.254.0.1", "0.0.0.0", "224.0.0.1", "203.0.113.9", "::1", "::ffff:192.0.2.1"]
    {
        let peer = SocketAddr::new(ip.parse().unwrap(), at_a.port());
        assert_eq!(bench.ask(&mut a, Ask::Permit(peer)), Err(Failure::Refused(403)), "{ip}");
        assert_eq!(bench.ask(&mut a, Ask::Bind(0x4000, peer)), Err(Failure::Refused(403)), "{ip}");
        assert_eq!(bench.send(&a, peer, b"hello"), None);
    }
    // The server's own address is permitted, and its real ports are still out of reach.
    for port in [22, 3478, 24319, at_a.port() ^ 1] {
        assert_eq!(bench.send(&a, SocketAddr::new(at_a.ip(), port), b"hello"), None);
    }
}

#[test]
fn only_a_current_login_of_this_server_allocates() {
    let mut bench = Bench::new();
    let good = Login::issue(&SECRET, Duration::from_secs(600));
    let expired = Login { name: "1000:a".into(), password: "Zm9v".into() };
    assert!(Login::expected(&SECRET, &expired.name).is_none());
    let prolonged = Login { name: format!("9{}", good.name), ..good.clone() };
    for login in
        [expired, prolonged, Login::issue(b"other", Duration::from_secs(600)), Login { password: "".into(), ..good }]
    {
        let mut caller = Caller { dialogue: Dialogue::new(login), ..caller("198.51.100.1:1") };
        assert_eq!(bench.ask(&mut caller, Ask::Allocate), Err(Failure::Refused(401)));
    }
    assert_eq!(bench.switch.statistics().allocations, 0);
}

#[test]
fn a_lost_answer_to_allocate_is_repeated() {
    let mut bench = Bench::new();
    let mut a = caller("198.51.100.1:1");
    let (_, challenge) = bench.switch.receive(a.client, &a.dialogue.request(Ask::Allocate), bench.now).unwrap();
    assert!(a.dialogue.read(&challenge).is_none());
    let request = a.dialogue.request(Ask::Allocate);
    let [first, second] = [(); 2].map(|()| bench.switch.receive(a.client, &request, bench.now).unwrap().1);
    assert!(first == second && a.dialogue.read(&second).unwrap().is_ok());
    assert_eq!(bench.ask(&mut a, Ask::Allocate), Err(Failure::Refused(437)));
}

#[test]
fn a_request_for_both_families_gets_the_one_address() {
    let mut bench = Bench::new();
    let mut a = caller("198.51.100.1:1");
    let both = AdditionalAddressFamily::new(turn_types::AddressFamily::IPV6);
    let outcome = (0..2).find_map(|_| {
        let request = a.dialogue.request_with(Ask::Allocate, &[&both]);
        a.dialogue.read(&bench.switch.receive(a.client, &request, bench.now).unwrap().1)
    });
    let relayed = outcome.unwrap().unwrap().unwrap();
    bench.ask(&mut a, Ask::Permit(relayed)).unwrap();
}

#[test]
fn quotas_hold_and_are_given_back() {
    let mut bench = Bench::new();
    let (mut a, at_a) = bench.allocate("198.51.100.1:1");
    let (mut b, at_b) = bench.allocate("198.51.100.1:2");
    assert_eq!(bench.ask(&mut caller("198.51.100.1:3"), Ask::Allocate), Err(Failure::Refused(486)));
    bench.allocate("198.51.100.2:1");
    assert_eq!(bench.ask(&mut caller("198.51.100.3:1"), Ask::Allocate), Err(Failure::Refused(486)));

    bench.ask(&mut a, Ask::Permit(at_b)).unwrap();
    bench.ask(&mut b, Ask::Permit(at_a)).unwrap();
    bench.wait(5);
    let passed = (0..100).filter(|_| bench.send(&a, at_b, &[0; 864]).is_some()).count();
    assert_eq!(passed, 21, "two seconds' worth at 1000 bytes each, and the one that crosses the line");

    bench.ask(&mut b, Ask::Refresh(0)).unwrap();
    bench.allocate("198.51.100.1:4");
    bench.wait(590);
    bench.ask(&mut a, Ask::Refresh(600)).unwrap();
    bench.wait(20);
    assert_eq!(bench.switch.allocations.keys().collect::<Vec<_>>(), [&a.client]);
    bench.wait(600);
    assert!(
        bench.switch.allocations.is_empty() && bench.switch.by_port.is_empty() && bench.switch.newcomers.is_empty()
    );
}

#[test]
fn an_allocation_lasts_for_hours_through_new_nonces() {
    let mut bench = Bench::new();
    let (mut a, at_a) = bench.allocate("198.51.100.1:1");
    for _ in 0..60 {
        bench.wait(240);
        bench.ask(&mut a, Ask::Refresh(600)).unwrap();
        bench.ask(&mut a, Ask::Bind(0x4000, at_a)).unwrap();
        assert!(bench.send(&a, at_a, b"hello").is_some());
    }
}

#[test]
fn strangers_cost_bounded_memory_and_get_bounded_answers() {
    let mut bench = Bench::new();
    let request = caller("198.51.100.1:1").dialogue.request(Ask::Allocate);
    let mut ask = |address: String| bench.switch.receive(caller(&address).client, &request, bench.now).is_some();
    assert_eq!((0..3000).filter(|port| ask(format!("198.51.100.1:{port}"))).count(), 2001);
    assert!((0..3000).filter(|host| ask(format!("[2001:db8:{host}::1]:1"))).count() > 2900);
    assert_eq!((bench.switch.newcomers.len(), bench.switch.arrivals.len()), (MAX_NEWCOMERS, MAX_NEWCOMERS));
}
