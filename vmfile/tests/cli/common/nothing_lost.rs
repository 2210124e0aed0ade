use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Stdio};

use crate::support::{Run, Sandbox, sample};

const OLD: &[u8] = b"the only copy";

fn entries(sandbox: &Sandbox) -> usize {
    fs::read_dir(sandbox.path(".")).unwrap().count()
}

/// A folder with an image that is large enough to be mapped, and whose dump takes a while.
fn with_large_image() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("large.image", squeak_image::generate::sized(8 << 20).unwrap());
    sandbox
}

/// Starts `vmfile` and waits for its first output. It then blocks on the pipe.
fn started(sandbox: &Sandbox, arguments: &[&str]) -> Child {
    let mut command = sandbox.command(arguments);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child
}

#[test]
fn a_write_that_fails_halfway_leaves_the_old_file_and_no_other() {
    let sandbox = Sandbox::with_samples(&["sample.image"]);
    sandbox.write("out", OLD);
    let message = sandbox.shell("ulimit -f 8; vmfile dump sample.image -o out").failure();
    assert!(message.starts_with("error: out was not written: "), "{message}");
    assert_eq!((sandbox.read("out"), entries(&sandbox)), (OLD.into(), 2));
}

#[test]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::with_samples(&["sample.loxc"]);
    for command in ["info", "dump", "disasm", "map", "check"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let message = Run::of(sandbox.command(&[command, "sample.loxc"]).stdout(full)).failure();
        assert!(message.contains("No space left"), "{command}: {message}");
    }
}

#[test]
fn a_kill_while_writing_leaves_the_old_file() {
    let sandbox = with_large_image();
    sandbox.write("out", OLD);
    let mut child = sandbox.command(&["dump", "large.image", "-o", "out"]).spawn().unwrap();
    while entries(&sandbox) == 2 {
        assert_eq!(child.try_wait().unwrap(), None, "it ended before it could be killed");
    }
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    assert_eq!(sandbox.read("out"), OLD);
}

#[test]
fn output_may_replace_the_mapped_input() {
    let sandbox = with_large_image();
    let original = sandbox.read("large.image");
    for order in ["big", "little"] {
        let before = sandbox.read("large.image");
        let convert = ["squeak", "convert", "large.image", "-o", "large.image", "--byte-order"];
        sandbox.run(&[&convert[..], &[order]].concat()).success();
        assert!(sandbox.read("large.image") != before);
    }
    assert!(sandbox.read("large.image") == original);
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_links() {
    let sandbox = Sandbox::with_samples(&["twice.loxc"]);
    fs::set_permissions(sandbox.path("twice.loxc"), Permissions::from_mode(0o640)).unwrap();
    symlink("twice.loxc", sandbox.path("link")).unwrap();
    sandbox.run(&["lox", "strip", "link", "-o", "link"]).success();
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(sandbox.read("twice.loxc"), sample("twice-stripped.loxc"));
    assert_eq!(sandbox.path("twice.loxc").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = with_large_image();
    for command in ["dump", "disasm", "map"] {
        let mut child = started(&sandbox, &[command, "large.image"]);
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]), "{command}");
    }
}

#[test]
fn an_input_that_shrinks_is_an_error() {
    let sandbox = with_large_image();
    let child = started(&sandbox, &["dump", "large.image"]);
    sandbox.write("large.image", "");
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.starts_with(b"error: the input shrank"));
}

#[test]
fn output_replaces_no_input_but_the_main_one_in_its_own_format() {
    let sandbox = Sandbox::with_samples(&["twice.loxc", "partial.dump", "partial.dump.old"]);
    sandbox.run(&["dump", "twice.loxc", "-o", "in.json"]).success();
    symlink("twice.loxc", sandbox.path("link")).unwrap();
    let commands = [
        ("twice.loxc", "vmfile dump twice.loxc -o link"),
        ("twice.loxc", "vmfile dump - -o twice.loxc < twice.loxc"),
        ("twice.loxc", "vmfile lox strip twice.loxc -o /dev/stdout >> twice.loxc"),
        ("twice.loxc", "vmfile dao pack twice.loxc -o twice.loxc"),
        ("in.json", "vmfile build in.json -o in.json"),
        ("partial.dump.old", "vmfile dgd convert partial.dump -o partial.dump.old"),
    ];
    for (input, command) in commands {
        let before = sandbox.read(input);
        assert!(sandbox.shell(command).failure().contains("was not written"), "{command}");
        assert!(sandbox.read(input) == before, "{command}");
    }
}

#[test]
fn output_is_no_more_readable_than_its_input() {
    let sandbox = Sandbox::with_samples(&["sample.dump", "twice.loxc"]);
    let mode_after = |script: &str| {
        sandbox.shell(&format!("rm -f out; umask 022; {script}")).success();
        sandbox.path("out").metadata().unwrap().permissions().mode() & 0o777
    };
    for (input, output) in [("600", 0o600), ("640", 0o640), ("666", 0o644), ("400", 0o600)] {
        let dump = format!("chmod {input} sample.dump; vmfile dump sample.dump -o out");
        assert_eq!(mode_after(&dump), output, "{input}");
    }
    assert_eq!(mode_after("touch out; vmfile dump sample.dump -o out"), 0o600);
    assert_eq!(mode_after("vmfile dump sample.dump | vmfile build - -o out"), 0o600);
    assert_eq!(mode_after("vmfile dump twice.loxc | vmfile build - -o out"), 0o644);
}

#[test]
fn devices_pipes_and_dangling_links_are_written_through() {
    let sandbox = Sandbox::with_samples(&["twice.loxc"]);
    let json = sandbox.run(&["dump", "twice.loxc"]).success();
    let scripts = [
        "echo first > out; vmfile dump twice.loxc -o /dev/stdout >> out",
        "echo first > out; vmfile dump twice.loxc -o /dev/fd/3 3>> out",
        "mkfifo pipe; (echo first; cat pipe) > out & vmfile dump twice.loxc -o pipe; wait",
        "ln -s target link; vmfile dump twice.loxc -o link; (echo first; cat target) > out",
    ];
    for script in scripts {
        sandbox.shell(script).success();
        assert_eq!(sandbox.read("out"), format!("first\n{json}").as_bytes(), "{script}");
    }
}
