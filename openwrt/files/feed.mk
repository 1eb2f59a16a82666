# Packages Roost's prebuilt apd in OpenWrt's SDK, whose own Go is too old to build it.
include $(TOPDIR)/rules.mk

PKG_NAME:=apd
PKG_VERSION:=@VERSION@
PKG_RELEASE:=1

include $(INCLUDE_DIR)/package.mk

APD_ARCH:=$(patsubst x86_64,amd64,$(patsubst aarch64,arm64,$(patsubst mipsel,mipsle,$(ARCH))))
# OpenWrt's strip removes section headers, which gains nothing here.
RSTRIP:=:

define Package/apd
  SECTION:=net
  CATEGORY:=Network
  TITLE:=Roost's daemon for access points
  DEPENDS:=@(mips||mipsel||arm||aarch64||x86_64)
endef

define Package/apd/conffiles
/etc/config/apd
endef

define Build/Compile
endef

define Package/apd/install
	$(CP) ./files/* $(1)/
	$(INSTALL_BIN) ./apd-linux-$(APD_ARCH) $(1)/usr/sbin/apd
endef

define Package/apd/prerm
#!/bin/sh
[ -n "$${IPKG_INSTROOT}" ] || [ "$${PKG_UPGRADE}" = 1 ] || [ ! -e /usr/sbin/apd-remove ] || /usr/sbin/apd-remove state
endef

define Package/apd/postrm
#!/bin/sh
[ "$${PKG_UPGRADE}" = 1 ] || rm -f "$${IPKG_INSTROOT}/etc/config/apd" "$${IPKG_INSTROOT}/etc/config/apd-opkg"
endef

$(eval $(call BuildPackage,apd))
