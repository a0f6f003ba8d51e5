include rules.mk
