//! An SNMPv1 and v2c agent on loopback.

use std::{io, sync::Arc};

use async_snmp::{
    CommunityVersion, DecodeConfig, ErrorIndex, OutboundErrorStatus, PduType, ResponsePdu, Value,
    VarBind, Version, message::CommunityMessage,
};
use tokio::net::UdpSocket;

use super::{Mib, Receiver, Row};
use crate::{profile::Profile, source::steady_now, timeline::Millis};

struct Agent {
    mib: Mib,
    receivers: Vec<Receiver>,
}

/// Serves `receivers` as the rows 1, 2 and so on, and returns the keys that read each.
pub fn spawn(profile: &Profile, receivers: Vec<Receiver>) -> io::Result<Vec<String>> {
    let socket = std::net::UdpSocket::bind("127.0.0.1:0")?;
    socket.set_nonblocking(true)?;
    let snmp =
        format!("snmp = {{ address = \"{}\", community = \"public\" }}", socket.local_addr()?);
    let keys = receivers.iter().enumerate().map(|(nth, receiver)| {
        let rate = format!("blocks_per_second = {}\n", receiver.blocks_per_second());
        let rate = if profile.lacks_block_rate() { &rate } else { "" };
        format!("{}{rate}{snmp}\n", Row { profile, receiver: nth }.keys())
    });
    let keys = keys.collect();
    let agent = Agent { mib: Mib::new(profile, receivers.len()), receivers };
    tokio::spawn(agent.serve(Arc::new(UdpSocket::from_std(socket)?)));
    Ok(keys)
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
        let is_narrow = self.receivers[0].faults.wrap || version == Version::V1;
        let shown = self.receivers.iter_mut().map(|receiver| receiver.counters(now));
        let shown: Vec<_> = shown.collect::<Option<_>>()?;
        let mut varbinds = Vec::with_capacity(pdu.varbinds().len());
        for VarBind { oid, .. } in pdu.varbinds() {
            let here = |value| VarBind::new(oid.clone(), value);
            let mut varbind = match pdu.pdu_type() {
                PduType::GetRequest => {
                    here(self.mib.get(oid, &shown).unwrap_or(Value::NoSuchInstance))
                }
                // An agent may give fewer repetitions than were asked for.
                PduType::GetNextRequest | PduType::GetBulkRequest => {
                    self.mib.next(oid, &shown).unwrap_or_else(|| here(Value::EndOfMibView))
                }
                _ => return None,
            };
            if is_narrow && let Value::Counter64(count) = varbind.value {
                varbind.value = Value::Counter32(count as u32);
            }
            varbinds.push(varbind);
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
