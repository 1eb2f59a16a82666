package openwrt

import "embed"

// Files holds the scripts and the default config, under files/. They are no API:
// their names and contents follow the release.
//
//go:embed files
var Files embed.FS
