package enroll

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"roost/internal/common/wpactrl"
	"roost/internal/install/pack"
	"roost/openwrt"
)

// surveyScript prints what an install needs to know, and then the AP's config. It needs only a stock busybox.
const surveyScript = `[ -r /etc/openwrt_release ] && . /etc/openwrt_release
free() { df -k "$1" | awk 'NR > 1 && NF > 3 { print $(NF - 2) }'; }
echo "arch=$DISTRIB_ARCH"
echo "release=$DISTRIB_RELEASE"
echo "user=$(id -u)"
echo "host=$(cat /proc/sys/kernel/hostname)"
echo "us=${SSH_CONNECTION%% *}"
echo "flash=$(free /usr/sbin)"
echo "ram=$(free /tmp)"
echo "fs=$(awk '$2 == "/overlay" { print $3 }' /proc/mounts)"
echo "hostapd=$(for list in /usr/lib/opkg/info/[wh]*.list /lib/apk/packages/[wh]*.list; do list=${list##*/}; printf '%s ' "${list%.list}"; done)"
[ -d ` + swapDir + ` ] && echo "swapping=1"
if [ -e /usr/sbin/apd ]; then
	echo "sum=$(sha256sum </usr/sbin/apd | cut -c 1-64)"
	echo "size=$(wc -c </usr/sbin/apd)"
	cmp -s /rom/usr/sbin/apd /usr/sbin/apd && echo "baked=1"
fi
echo
cat /etc/config/apd 2>/dev/null
exit 0`

// A survey is an AP as we found it. Sizes are in bytes.
type survey struct {
	arch, release, host string
	// us is this machine's address, as the AP sees it.
	us         string
	flash, ram int64
	// squeeze is what is left of a binary on the flash's file system.
	squeeze float64
	// sum and size are those of /usr/sbin/apd. baked is true if that is in the image, where removing it frees nothing.
	sum    string
	size   int64
	baked  bool
	config openwrt.Section
	// swap is zero unless its hostapd is a basic one. swapping is true if an earlier swap runs, or its result has not been read.
	swap     Swap
	swapping bool
}

func parseSurvey(text string) (s survey, err error) {
	head, config, _ := strings.Cut(text, "\n\n")
	field := func(key string) string { return strings.TrimSpace(wpactrl.Field(head, key)) }
	number := func(key string) int64 { n, _ := strconv.ParseUint(field(key), 10, 40); return int64(n) }
	s = survey{
		arch: field("arch"), release: field("release"), host: field("host"), us: field("us"),
		flash: number("flash") << 10, ram: number("ram") << 10, squeeze: 1, sum: field("sum"), size: number("size"), baked: field("baked") != "",
		swap: swapFor(strings.Fields(field("hostapd"))), swapping: field("swapping") != "",
	}
	if fs := field("fs"); fs == "jffs2" || fs == "ubifs" {
		s.squeeze = 0.45 // they compress each page; LZMA leaves 0.39, and zlib a little more
	}
	switch {
	case s.arch == "":
		return s, errors.New("this is not OpenWrt: it has no /etc/openwrt_release")
	case field("user") != "0":
		return s, errors.New("log in as root: give the AP as root@ADDRESS")
	case pack.GoArch(s.arch) == "":
		return s, fmt.Errorf("there is no apd for the architecture %.40q", s.arch)
	case strings.TrimSpace(config) == strings.TrimSpace(string(pack.Source("apd.config"))):
		return s, nil // nothing in it is the owner's
	}
	sections, err := openwrt.ParseUCI(strings.TrimPrefix(config, "\ufeff"))
	if err != nil {
		return s, fmt.Errorf("/etc/config/apd:%w; correct or remove that file", err)
	}
	if len(sections) > 0 {
		s.config = sections[0]
	}
	return s, nil
}

// fits reports whether the flash has room for a binary, and some to spare for the AP's own settings.
func (s survey) fits(binary []byte) bool {
	const spareBytes = 384 << 10
	grows := int64(len(binary))
	if !s.baked {
		grows -= s.size
	}
	return s.sum == pack.Sum(binary) || grows <= 0 || s.flash >= int64(s.squeeze*float64(grows))+spareBytes
}

// name makes one from the AP's hostname or, where that is still the stock one, from its address.
func (s survey) name(target string) string {
	name := s.host
	if strings.EqualFold(name, "OpenWrt") || name == "" {
		name = "ap-" + target[strings.LastIndex(target, "@")+1:]
	}
	name = strings.Trim(regexp.MustCompile(`[^a-z0-9_]+`).ReplaceAllString(strings.ToLower(name), "-"), "-")
	return name[:min(len(name), 32)]
}
