%w[ping pong].each { |name| Object.define_method(name.succ.succ) { puts name } }
