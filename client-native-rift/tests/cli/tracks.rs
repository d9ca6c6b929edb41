//! `play` and `record`, judged by ffmpeg.

use crate::*;

const MAKE: &str = "ffmpeg -v error -f lavfi -i testsrc=duration=2:size=160x120:rate=15 -c:v libvpx -b:v 1M clip.ivf \
    -f lavfi -i sine=duration=2 -map 1 -c:a libopus tone.ogg";

#[tokio::test]
async fn what_is_played_is_recorded_picture_for_picture_and_the_room_is_told() {
    let world = World::new().await;
    world.shell(MAKE).await;
    let mut recorder = world.on("Laptop", &["record", "."]);
    world.on("Studio", &["play", "../clip.ivf", "../tone.ogg"]).exits_with(0, "Laptop (sealed) is recording").await;
    recorder.says("Saved ./0001").await;
    recorder.says("Saved ./0002").await;
    assert_eq!(world.listing("in"), ["0001-Studio-clip.ivf", "0002-Studio-tone.ogg"]);

    let pictures = |file| format!("ffmpeg -v error -xerror -i {file} -fps_mode passthrough -f md5 -");
    assert_eq!(world.shell(&pictures("in/*.ivf")).await, world.shell(&pictures("clip.ivf")).await);
    let probe = "for file in in/*; do ffprobe -v error -of csv=p=0 -show_entries packet=pts_time $file | grep . | tail -1; done";
    let ends: Vec<f64> =
        world.shell(probe).await.lines().map(|end| end.trim_end_matches(',').parse().unwrap()).collect();
    assert!(ends.len() == 2 && ends.iter().all(|end| (1.9..2.1).contains(end)), "{ends:?}");
    let loudness = world.shell("ffmpeg -xerror -i in/*.ogg -af volumedetect -f null - 2>&1 | grep mean_volume").await;
    assert!(loudness.contains("-21."), "{loudness}");
}

#[tokio::test]
async fn a_recording_that_is_stopped_is_complete_and_plays_again() {
    let world = World::new().await;
    world.shell(MAKE).await;
    let _player = world.on("Studio", &["play", "--loop", "../clip.ivf", "../tone.ogg"]);
    let recorder = world.rift(&["record", "."]);
    // Longer than the file, so it has begun again.
    let length = |path: &str| world.path(path).metadata().map_or(0, |file| file.len());
    until(|| length("in/0001-Studio-clip.ivf") > length("clip.ivf") && length("in/0002-Studio-tone.ogg") > 0).await;
    recorder.signal("INT").await;
    recorder.exits(130).await;
    world.shell("for file in in/*; do ffmpeg -v error -xerror -i $file -f null -; done").await;

    let mut again = world.rift(&["--secret", "other", "play", "0001-Studio-clip.ivf", "0002-Studio-tone.ogg"]);
    again.says("Offering 0002").await;
    assert!(!again.said.contains("cut off"));
}

#[tokio::test]
async fn what_cannot_be_played_is_refused_and_a_cut_is_reported() {
    let world = World::new().await;
    world.shell(&format!("{MAKE}; echo text > a; mkfifo b; head -c 20 clip.ivf > c; head -c -9 clip.ivf > d")).await;
    for (file, reason) in [("../a", "neither VP8"), ("../b", "not a regular file"), ("../c", "header is cut off")] {
        world.rift(&["play", file]).fails_with(reason).await;
    }
    world.rift(&["play", "../d"]).says("is cut off").await;
}
