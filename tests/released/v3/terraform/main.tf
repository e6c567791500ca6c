terraform {
  required_providers {
    tv = { source = "example.test/local/tv" }
  }
}

provider "tv" {
  directory        = "devices"
  default_settings = { "sound.volume" = 30 }
}

resource "tv_device" "den" {
  name                  = "den"
  sensitive_settings    = { "network.ssid" = "not-a-real-network" }
  sensitive_settings_wo = { "picture.aspect" = "zoom" }
  settings = {
    "name"               = "Den"
    "picture.gamma"      = "2.00"
    "picture.tint"       = null
    "sound.muted"        = "off"
    "captions.languages" = "de,en"
    "network.password"   = "not-a-real-password"
  }
}
