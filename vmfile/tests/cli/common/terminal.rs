use crate::support::{Run, Sandbox};

/// Runs `line` on a pseudo-terminal, which util-linux's `script` provides.
fn on_terminal(line: &str) -> Run {
    let script = format!("TERM=xterm NO_COLOR= script -qec '{line}' /dev/null");
    Sandbox::with_samples(&["twice.loxc"]).shell(&script)
}

#[test]
fn colour_is_for_a_terminal_that_wants_it() {
    assert!(on_terminal("vmfile disasm twice.loxc").success().contains("\x1b["));
    for line in ["NO_COLOR=1 vmfile disasm twice.loxc", "vmfile disasm twice.loxc | cat"] {
        let output = on_terminal(line).success();
        assert!(output.contains("MULTIPLY") && !output.contains('\x1b'), "{line}");
    }
}

#[test]
fn binary_output_does_not_go_to_a_terminal() {
    assert!(on_terminal("vmfile lox strip twice.loxc").output(1).contains("name a file with -o"));
}

#[test]
fn long_work_shows_progress() {
    let slow = "(sleep 1.5; cat twice.loxc) | vmfile check - twice.loxc";
    assert!(on_terminal(&format!("stty cols 80; {slow}")).success().contains("/2 files"));
}
