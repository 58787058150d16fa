//! An SNMPv1 and v2c agent on loopback that has whatever OIDs a profile names.

use std::{collections::BTreeMap, io, ops::Bound, sync::Arc};

use async_snmp::{
    CommunityVersion, DecodeConfig, ErrorIndex, Oid, OutboundErrorStatus, PduType, ResponsePdu,
    Value, VarBind, Version, message::CommunityMessage, oid,
};
use tokio::net::UdpSocket;

use super::Receiver;
use crate::{
    meter::Field,
    profile::{self, Literal, Profile, Role, Spec, fill, placeholders},
    source::steady_now,
    timeline::{Instant, Millis},
};

enum Object {
    Fixed(Value),
    /// Of the nth receiver.
    Live(usize, Role, Arc<Spec>),
}

struct Agent {
    objects: BTreeMap<Oid, Object>,
    receivers: Vec<Receiver>,
}

/// Serves `receivers` as the rows 1, 2 and so on, and returns the keys that read each.
pub fn spawn(profile: &Profile, receivers: Vec<Receiver>) -> io::Result<Vec<String>> {
    let socket = std::net::UdpSocket::bind("127.0.0.1:0")?;
    socket.set_nonblocking(true)?;
    let address = socket.local_addr()?;
    let oids = profile.specs().filter_map(|(_, spec)| spec.oid.as_deref());
    let other_index =
        oids.flat_map(placeholders).map(|(_, name)| name).find(|&name| name != "index");
    let keys = receivers.iter().zip(1..).map(|(receiver, row)| {
        let indexes = other_index.map(|name| format!("indexes = {{ {name} = {row} }}\n"));
        let rate = profile.lacks_block_rate().then(|| format!("blocks_per_second = {}\n", receiver.blocks_per_second()));
        let [indexes, rate] = [indexes, rate].map(Option::unwrap_or_default);
        format!("index = {row}\n{indexes}{rate}snmp = {{ address = \"{address}\", community = \"public\" }}\n")
    });
    let keys = keys.collect();
    let agent = Agent { objects: objects(profile, receivers.len()), receivers };
    tokio::spawn(agent.serve(Arc::new(UdpSocket::from_std(socket)?)));
    Ok(keys)
}

fn objects(profile: &Profile, rows: usize) -> BTreeMap<Oid, Object> {
    let maker = profile
        .discover
        .as_ref()
        .and_then(|hints| profile::oid(hints.sys_object_id.as_ref()?).ok());
    let mut objects = BTreeMap::from([
        (
            oid!(1, 3, 6, 1, 2, 1, 1, 1, 0),
            Object::Fixed(Value::OctetString("Radio simulated by g826d".into())),
        ),
        (
            oid!(1, 3, 6, 1, 2, 1, 1, 2, 0),
            Object::Fixed(Value::ObjectIdentifier(maker.unwrap_or(oid!(1, 3, 6, 1, 4, 1, 32473)))),
        ),
    ]);
    for (role, spec) in profile.specs() {
        let previous = if let Role::Count(field) = role {
            spec.previous.as_ref().map(|oid| (Role::Previous(field), oid))
        } else {
            None
        };
        let shared = Arc::new(spec.clone());
        for (role, template) in spec.oid.iter().map(|oid| (role, oid)).chain(previous) {
            for nth in 0..rows {
                let oid = fill(template, |_| Some((nth + 1).to_string()))
                    .and_then(|text| profile::oid(&text));
                objects.extend(oid.map(|oid| (oid, Object::Live(nth, role, shared.clone()))));
            }
        }
    }
    objects
}

impl Agent {
    async fn serve(mut self, socket: Arc<UdpSocket>) {
        let mut request = [0; 4096];
        loop {
            let Ok((length, peer)) = socket.recv_from(&mut request).await else { continue };
            let Some((reply, delay)) =
                self.answer(&request[..length]).zip(self.receivers[0].reply_delay())
            else {
                continue;
            };
            if delay == Millis::ZERO {
                let _ = socket.send_to(&reply, peer).await;
                continue;
            }
            let socket = socket.clone();
            tokio::spawn(async move {
                tokio::time::sleep(delay.as_std()).await;
                socket.send_to(&reply, peer).await
            });
        }
    }

    /// `None` for silence: the request is not understood, or the radio is rebooting.
    fn answer(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let message =
            CommunityMessage::decode(request.to_vec().into(), DecodeConfig::DEFAULT).ok()?.value;
        let (version, now) = (message.version(), steady_now());
        let pdu = message.pdu().standard().filter(|_| message.community().matches("public"))?;
        self.receivers[0].counters(now)?;
        let mut varbinds = Vec::with_capacity(pdu.varbinds().len());
        for VarBind { oid, .. } in pdu.varbinds() {
            let Self { objects, receivers } = self;
            let mut read = |(oid, object): (&Oid, &Object)| {
                Some(VarBind::new(oid.clone(), object.value(receivers, version, now)?))
            };
            let (found, absent) = match pdu.pdu_type() {
                PduType::GetRequest => {
                    (objects.get_key_value(oid).and_then(read), Value::NoSuchInstance)
                }
                // An agent may give fewer repetitions than were asked for.
                PduType::GetNextRequest | PduType::GetBulkRequest => (
                    objects.range((Bound::Excluded(oid), Bound::Unbounded)).find_map(&mut read),
                    Value::EndOfMibView,
                ),
                _ => return None,
            };
            varbinds.push(found.unwrap_or_else(|| VarBind::new(oid.clone(), absent)));
        }
        let absent = varbinds.iter().position(|varbind| varbind.value.is_exception());
        let response = match absent.filter(|_| version == Version::V1) {
            None => ResponsePdu::success(version, pdu.request_id(), varbinds),
            Some(place) => {
                let index = ErrorIndex::new(place as u32 + 1, varbinds.len()).ok();
                ResponsePdu::new(
                    version,
                    pdu.request_id(),
                    OutboundErrorStatus::NoSuchName,
                    index,
                    pdu.varbinds().into(),
                )
            }
        };
        let version =
            if version == Version::V1 { CommunityVersion::V1 } else { CommunityVersion::V2c };
        Some(CommunityMessage::new(version, "public", response.ok()?).ok()?.encode().ok()?.into())
    }
}

impl Object {
    fn value(&self, receivers: &mut [Receiver], version: Version, now: Instant) -> Option<Value> {
        let (receiver, role, spec) = match self {
            Self::Fixed(value) => return Some(value.clone()),
            Self::Live(nth, role, spec) => (&mut receivers[*nth], *role, spec),
        };
        let narrow = receiver.faults.wrap || spec.bits == Some(32) || version == Version::V1;
        let counters = receiver.counters(now)?;
        let counter = spec.counter.unwrap_or_default();
        let count = || match role {
            Role::Count(field) => Some(counters.count(field, counter)),
            Role::Previous(field) => counters.previous(field, counter),
            _ => None,
        };
        Some(match role {
            Role::Level(quantity) => {
                let figure = counters.signal.get(quantity) / spec.scale.unwrap_or(1.0);
                Value::Integer(figure.round() as i32)
            }
            Role::Defect => flag(spec, counters.defect),
            Role::Counting | Role::Valid => flag(spec, true),
            Role::PreviousValid => flag(spec, counters.period(900, 1).is_some()),
            Role::Count(Field::TotalBlocks | Field::GoodBlocks | Field::BackgroundBlocks)
                if !narrow =>
            {
                Value::Counter64(count()?.max(0) as u64)
            }
            _ => Value::Counter32(count()? as u32),
        })
    }
}

/// A value that the profile reads as `true`, or as `false`.
fn flag(spec: &Spec, is: bool) -> Value {
    let listed = match spec.when.iter().chain(&spec.unless).flatten().next() {
        Some(Literal::Number(number)) => *number as i32,
        _ => 1,
    };
    Value::Integer(if is == spec.when.is_some() { listed } else { listed + 1 })
}
