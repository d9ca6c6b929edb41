//! Groups in a cluster whose nodes share their group files, and nothing else.

use super::*;
use crate::cluster::nats;

async fn node(world: &World, index: usize, others: u64) -> Server {
    let node = crate::cluster::node(world, index, &format!("{CONFIG}state = 'state{index}.json'")).await;
    assert!(comes_true(async || metric(9000 + index as u16, "cluster_nodes").await >= Some(others)).await);
    node
}

#[tokio::test]
async fn decisions_invitations_and_passes_hold_on_every_node() {
    let world = World::new().await;
    let _nats = nats(&world).await;
    world.group("choir", cast(json!({"public": true, "autolock": true, "max-clients": 3})).to_string());
    let (one, two) = (node(&world, 0, 0).await, node(&world, 1, 1).await);
    let comes_out = async |server: &Server, token: &str, expected: &str| {
        let attempt = async || match server.caller("choir").token(token, "Guest").await {
            Ok(guest) => {
                guest.leave().await;
                "in".into()
            }
            Err(reason) => reason,
        };
        assert!(comes_true(async || attempt().await == expected).await, "{expected}");
    };
    let mut op = one.sign_in("op").await;
    let token = op.invite(json!({})).await;
    comes_out(&two, &token, "locked").await;
    op.does(json!("unlock")).await;
    comes_out(&two, &token, "in").await;

    let (mut phone, mut laptop) = (two.sign_in("Phone").await, two.sign_in("present").await);
    op.sees(&laptop).await;
    assert_eq!(one.json("/public-groups.json").await[0]["members"], 3);
    comes_out(&one, &token, "full").await;
    assert!(phone.attested[&op.visit]["senior"] == true && phone.state["signers"] == op.state["signers"]);
    op.does(json!({"withdraw": {"visit": phone.visit, "right": "present"}})).await;
    op.does(json!("mute_all")).await;
    phone.until(|phone| phone.heard.contains(&json!({"group": {"muted": {"visit": null}}}))).await;
    assert_eq!(phone.rights(), "message");
    op.does(json!({"ban": {"visit": laptop.visit}})).await;
    assert_eq!(laptop.put_out().await, "banned");

    let moved = phone.come_back(&one).await.unwrap();
    assert_eq!((phone.put_out().await.as_str(), moved.rights().as_str()), ("replaced", "message"));
    for guess in 0..5 {
        assert_eq!(one.caller("choir").password("message", &guess.to_string()).await.unwrap_err(), "wrong_password");
    }
    op.order(json!({"revoke": {"token": token}})).await;
    comes_out(&two, &token, "bad_token").await;
    assert_eq!(two.caller("choir").password("message", "pw").await.unwrap_err(), "too_many_attempts");

    // A node that was never told learns all from the one that is left, and keeps it when that goes too.
    let link = world.manage("token --config 1.toml create choir --permissions op", "").await.unwrap();
    one.kill().await;
    let three = node(&world, 2, 1).await;
    let token = link.trim().rsplit('=').next().unwrap();
    assert!(comes_true(async || world.read("state2.json").contains(token)).await);
    two.kill().await;
    three.kill().await;
    let three = node(&world, 2, 0).await;
    comes_out(&three, token, "in").await;
    assert_eq!(outcome(laptop.come_back(&three).await), "refused: banned");
    assert_eq!(outcome(moved.come_back(&three).await), "message");
}
