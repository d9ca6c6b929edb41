//! Folders and several paths at once.

use crate::*;

/// Each entry's kind, run bits, special bits, time and name.
const DESCRIBE: &str = r"find . -mindepth 1 \( -type f -o -type d \) -printf '%y %M %T@ %p\n' | sort";

#[tokio::test]
async fn a_folder_arrives_with_its_names_times_and_run_bits_and_skips_what_is_no_file() {
    let world = World::new().await;
    let make = "mkdir -p dir/only/empty dir/sub; cd dir; touch only/nothing
        for name in -dash 'Grüße 日本' a:b.txt NUL x. README readme .hidden 'a\\b'; do echo \"$name\" > \"sub/$name\"; done
        echo run > tool; chmod 755 tool; touch -d '1960-01-02 03:04:05.25' tool; touch -d 2001-02-03 sub only/empty";
    world.shell(make).await;
    let expected = world.shell(&format!("cd dir; {DESCRIBE}")).await;
    world
        .shell("cd dir; chmod 6755 tool; ln -s sub to-folder; ln -s gone dangling; ln -s loop loop; mkfifo fifo")
        .await;

    let sender = world.rift(&["send", "../dir/"]);
    world.rift(&["receive"]).exits(0).await;
    let said = sender.exits(0).await;
    assert!(
        ["to-folder", "dangling", "loop", "fifo"].iter().all(|name| said.contains(&format!("Skipping ../dir/{name}")))
    );
    assert_eq!(world.shell(&format!("cd in/dir; {DESCRIBE}")).await, expected);
    assert_eq!(world.listing("in/dir"), ["only", "sub", "tool"]);
    world.shell("diff -r dir/sub in/dir/sub").await;
}

#[tokio::test]
async fn a_folder_has_its_real_name_however_it_is_given_and_never_replaces_one() {
    let world = World::new().await;
    world.shell("mkdir -p real/below; ln -s real alias").await;
    for (folder, path, name) in [("real", ".", "real"), ("real/below", "..", "real"), (".", "alias", "alias")] {
        let sender = Running::start(world.command(RIFT).current_dir(world.path(folder)).args(["send", path]));
        fs::create_dir(world.path("in").join(name)).unwrap();
        world.rift(&["receive", "--overwrite"]).fails_with("exists").await;
        world.rift(&["receive", "-"]).fails_with("only a single file").await;
        fs::remove_dir(world.path("in").join(name)).unwrap();
        world.rift(&["receive"]).exits(0).await;
        sender.exits(0).await;
        assert_eq!(world.shell("cd in; find . -mindepth 1; rm -r *").await, format!("./{name}\n./{name}/below\n"));
    }
}

#[tokio::test]
async fn several_paths_land_side_by_side_or_in_a_new_folder() {
    let world = World::new().await;
    world.shell("mkdir a b; echo 1 > a/x; echo 2 > b/x; echo 3 > .rc; touch \"$(printf 'b/\\377')\"").await;
    let mut sender = world.rift(&["send", "--keep", "../a/x", "../b/x", "../.rc", "../b"]);
    sender.says("is not UTF-8").await;
    world.rift(&["receive", "new"]).exits_with(0, "so it will be x (2)").await;
    world.rift(&["receive"]).exits(0).await;
    assert_eq!(world.shell("cd in; cat x 'x (2)' _.rc b/%FF new/x 'new/x (2)' new/b/x").await, "1\n2\n3\n1\n2\n2\n");
}

#[tokio::test]
async fn a_list_of_many_pages_arrives_whole() {
    let world = World::new().await;
    fs::create_dir(world.path("many")).unwrap();
    (0..3000).for_each(|number| fs::write(world.path(format!("many/{number:0200}")), content(number)).unwrap());
    let sender = world.rift(&["send", "../many"]);
    world.rift(&["receive", "copy"]).exits(0).await;
    sender.exits(0).await;
    world.shell("diff -r many in/copy").await;
}
