package main

import "strings"

// examples is the end of a command's help.
func examples(lines ...string) string { return "Examples:\n\n    " + strings.Join(lines, "\n    ") }

const someClient = "3c:22:fb:12:34:56"

func (demoCmd) Help() string { return examples("roost demo", "roost demo --aps 100 --speed 1") }
func (serveCmd) Help() string {
	return examples("roost serve", "roost serve --listen :8443    # the page on the network, with TLS")
}
func (enrollCmd) Help() string {
	return examples("roost enroll hall=root@192.168.1.2 attic=root@192.168.1.3", "roost enroll van --station")
}
func (revokeCmd) Help() string { return examples("roost revoke attic") }
func (statusCmd) Help() string { return examples("roost status --clients") }
func (explainCmd) Help() string {
	return examples("roost explain "+someClient, "roost explain 'kitchen radio'")
}
func (applyCmd) Help() string  { return examples("roost replan && roost apply", "roost undo") }
func (pinCmd) Help() string    { return examples("roost pin hall/radio1", "roost pin hall/radio1 --off") }
func (steerCmd) Help() string  { return examples("roost steer " + someClient + " attic/radio1") }
func (exemptCmd) Help() string { return examples("roost exempt " + someClient) }
func (nameCmd) Help() string   { return examples("roost name " + someClient + " 'Kitchen radio'") }
func (modeCmd) Help() string   { return examples("roost mode channels auto", "roost mode sleep propose") }
func (userCmd) Help() string   { return examples("roost user admin", "roost user guest --remove") }
func (backupCmd) Help() string { return examples("roost backup roost.tar.gz") }
func (reportCmd) Help() string {
	return examples("roost report", "journalctl -u roost -n 2000 >roost.log && roost report --log roost.log    # after a crash")
}
func (restoreCmd) Help() string {
	return examples("systemctl stop roost && roost restore roost.tar.gz && systemctl start roost")
}
func (roamingEnableCmd) Help() string {
	return examples("roost roaming enable home --dry-run", "roost roaming enable 'Guest net' attic=root@192.168.1.3")
}
func (roamingDisableCmd) Help() string { return examples("roost roaming disable home") }
func (experimentRunCmd) Help() string {
	return examples("roost experiment run peers", "roost experiment run mine.toml --backend live")
}

func (experimentHandoverCmd) Help() string {
	return examples("roost experiment handover " + someClient + " hall/radio1 attic/radio1 --count 50")
}

func (probeCmd) Help() string {
	return examples("roost probe key "+someClient+" >probe.key    # on the coordinator", "roost probe 192.168.1.10 --key-file probe.key    # on that client")
}

func (completionCmd) Help() string {
	return examples("source <(roost completion bash)", "roost completion fish > ~/.config/fish/completions/roost.fish")
}
