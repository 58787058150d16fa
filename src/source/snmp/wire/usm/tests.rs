//! Replies that net-snmp, against which all algorithms are tested, would never send.

use async_snmp::AuthProtocol;
use proptest::prelude::*;

use super::*;
use crate::source::snmp::wire::{self, Opened, Security};

const ENGINE: &[u8] = b"\x80\0\0\0\x04radio";
const TIME: EngineTime = EngineTime { boots: 3, seconds: 5000 };

fn user() -> Arc<UsmConfig> {
    static USER: LazyLock<Arc<UsmConfig>> = LazyLock::new(|| {
        let keys = async_snmp::MasterKeys::new(AuthProtocol::Sha256, b"auth-passw0rd").unwrap();
        UsmConfig::new("monitor").with_master_keys(keys).unwrap().into()
    });
    USER.clone()
}

/// A message without values, whose context engine ID is empty.
fn message(tag: u8, header: &Header) -> Vec<u8> {
    let scoped = [4, 0, 4, 0, tag, 11, 2, 1, 7, 2, 1, 0, 2, 1, 0, 0x30, 0];
    let mut out = Vec::new();
    header.write(&mut out, SEQUENCE, &scoped);
    out
}

fn signed(time: EngineTime) -> Vec<u8> {
    let key = user().derive_keys(ENGINE).unwrap().auth_key.unwrap();
    let (level, digest_bytes) = (AUTHENTICATED, key.mac_len());
    let header = Header { level, engine_id: ENGINE, time, digest_bytes, ..Header::default() };
    let mut response = message(RESPONSE, &header);
    let (place, digest) = (digest_place(&response).unwrap(), key.compute_hmac(&response).unwrap());
    response[place].copy_from_slice(&digest);
    response
}

/// "response", "again", or the failure.
fn open(security: &mut Security, datagram: &[u8]) -> String {
    let Some(message) = wire::Message::read(datagram) else { return "no message".into() };
    match security.open(&message, &mut Bytes::new(), Instant::default()) {
        Opened::Response(_) => "response".into(),
        Opened::AskAgain => "again".into(),
        Opened::Failed(failure) => failure.message,
    }
}

fn discovered(engine_id: &[u8]) -> (Security, String) {
    let mut security = Security::Usm(Box::new(Usm::new(user())));
    let report = message(REPORT, &Header { engine_id, time: TIME, ..Header::default() });
    let outcome = open(&mut security, &report);
    (security, outcome)
}

#[test]
fn discovery_needs_no_context_engine_id_and_names_a_missing_engine_id() {
    let (mut security, outcome) = discovered(ENGINE);
    assert_eq!([outcome, open(&mut security, &signed(TIME))], ["again", "response"]);
    assert_eq!(discovered(b"").1, "the agent answers discovery without an engine ID");
}

#[test]
fn values_are_not_taken_unsigned_or_from_before_the_time_window() {
    let unsigned =
        message(RESPONSE, &Header { engine_id: ENGINE, time: TIME, ..Header::default() });
    assert_eq!(open(&mut discovered(ENGINE).0, &unsigned), WRONG_LEVEL);
    for (boots, seconds, is_taken) in
        [(3, 4850, true), (3, 4849, false), (2, 9000, false), (4, 0, true)]
    {
        let outcome = open(&mut discovered(ENGINE).0, &signed(EngineTime { boots, seconds }));
        assert_eq!(outcome == "response", is_taken, "{boots}, {seconds}: {outcome}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(512))]

    #[test]
    fn a_signed_reply_with_any_byte_changed_gives_no_values(place: prop::sample::Index, change in 1_u8..) {
        let mut response = signed(TIME);
        *place.get_mut(&mut response) ^= change;
        prop_assert_ne!(open(&mut discovered(ENGINE).0, &response), "response");
    }
}
