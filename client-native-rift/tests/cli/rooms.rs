//! `list`, `monitor`, the prompt, and what rift says about itself.

use crate::*;

#[tokio::test]
async fn list_shows_what_download_takes_in_either_form_of_the_command_line() {
    let world = World::new().await;
    world.rift(&["list"]).exits_with(0, "Nobody else").await;
    world.shell("mkdir d; echo x > d/f").await;
    let mut provider = world.on("Studio\u{202e}", &["provide", "../d"]);
    provider.says("Waiting").await;

    let mut list = Running::start(world.command(RIFT).env("RIFT_SECRET", "other").args(["hunter2", "list"]));
    assert!(list.line().await.starts_with("Studio\u{fffd} (sealed)  "));
    let line = list.line().await;
    let (id, rest) = line.trim().split_once("  ").unwrap();
    assert_eq!(rest, "folder  d (2 B)");
    list.exits(0).await;

    let mut list = world.rift(&["list", "--json"]);
    assert!(list.line().await.contains(r#""name":"Studio\u202e""#));
    assert!(list.event("resource").await["id"].as_str().unwrap().starts_with(id));
    world.rift(&["hunter2", "download", "nothing"]).fails_with("has no offer nothing").await;
    world.rift(&["hunter2", "download", id]).exits(0).await;
    world.shell("diff -r d in/d").await;
}

#[tokio::test]
async fn monitor_takes_each_offer_of_its_peer_once_into_a_folder_of_its_own() {
    let mut world = World::new().await;
    world.shell("echo 1 > f; head -c 2000 /dev/zero > large").await;
    let key = world.fingerprint("Laptop").await;
    let mut monitor = world.rift(&["monitor", "box", "--peer", &key, "--max-size", "1k"]);
    let _stranger = world.on("Phone", &["send", "--text", "unwanted"]);
    monitor.says("Not dealing with Phone").await;

    world.on("Laptop", &["send", "../f"]).exits(0).await;
    world.shell("echo 2 > f").await;
    let mut kept = world.on("Laptop", &["send", "--keep", "../f"]);
    kept.says("has saved").await;
    world.stop_relay().await;
    world.start_relay();
    tokio::join!(kept.says("Back in"), monitor.says("Back in"));

    let large = world.on("Laptop", &["send", "../large"]);
    monitor.says("large (2.00 kB) is larger than the limit").await;
    drop(large);
    let mut pipe = world.on("Laptop", &["send", "-"]);
    pipe.types(&"x".repeat(2000)).await;
    pipe.fails_with("larger than the limit").await;
    monitor.says("stdin was not received").await;
    assert_eq!(world.shell("cd in/box; ls -A; cat */f").await, "0001-f\n0002-f\n1\n2\n");
}

#[tokio::test]
async fn the_prompt_completes_and_runs_several_things_at_once() {
    let (world, service) = (World::new().await, TcpListener::bind("127.0.0.1:0").await.unwrap());
    world.shell("echo x > 'my file'").await;
    let port = service.local_addr().unwrap().port();
    let mut script = world.on("Studio", &[]);
    script.types(&format!("provide '../my file'\nexpose {port}\n")).await;
    script.says("can now connect").await;

    let mut prompt = world.on_terminal("stty cols 200; before=$(stty -g); \"$RIFT\" hunter2; [ $(stty -g) = $before ]");
    prompt.shows("rift> ").await;
    prompt.types("dow\t\t\n").await;
    prompt.shows("Saved ./my file").await;
    prompt.types("forw\t\t\n").await;
    let address = prompt.shows(" leads to").await;
    let address = &address[address.rfind("127.0.0.1:").unwrap()..];
    let mut near = tokio::net::TcpStream::connect(address).await.unwrap();
    soon(service.accept()).await.unwrap().0.write_u8(1).await.unwrap();
    assert_eq!(soon(near.read_u8()).await.unwrap(), 1);

    prompt.types("chat it's me\n").await;
    while script.line().await != "rift: it's me" {}
    script.types("stop 'my file'\nchat done\n").await;
    prompt.shows("Studio: done").await;
    prompt.types("download 'my file' again\n").await;
    prompt.shows("has no offer").await;
    prompt.types("stop\n").await;
    prompt.shows("Stopped").await;
    prompt.types("quit\n").await;
    prompt.exits(0).await;

    script.types("nonsense\n").await;
    drop(script.process.stdin.take());
    script.fails_with("1 of the commands failed").await;
}

#[tokio::test]
async fn completions_and_the_man_page_know_the_commands() {
    let world = World::new().await;
    let complete = "eval \"$($0 completions bash)\"; COMP_WORDS=(rift send --ke); COMP_CWORD=2; _rift rift --ke send; echo $COMPREPLY";
    assert_eq!(Running::start(world.command("/bin/bash").args(["-c", complete, RIFT])).line().await, "--keep");
    let page = world.shell(&format!("'{RIFT}' manual")).await;
    assert!(
        [".TH rift 1", ".SS \"rift monitor\"", "\\-\\-max\\-size", "EXIT STATUS"]
            .iter()
            .all(|part| page.contains(part))
    );
}
