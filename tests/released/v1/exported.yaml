name: "Den \"2\" ${HOME}\n"
token: "007"
gain: 0.3
big: 18446744073709551615
folder: "~/x"
timeout:
  secs: 90
  nanos: 5
tags: ["a", "b"]
ttl:
  add: 1
  "one.example": 60
peers: [{ host: "db", port: 80 }]
store:
  disk:
    path: "C:\\data"
extra:
  "$unset": true
  list:
    add: [1]
