//! MessagePack, in which Terraform passes values.

use std::collections::BTreeMap;

use rmpv::Value as Packed;

use super::Value;

impl Value {
    /// It is `None` if `bytes` are not a value of Terraform's.
    pub(crate) fn from_msgpack(mut bytes: &[u8]) -> Option<Self> {
        unpack(rmpv::decode::read_value(&mut bytes).ok()?)
    }

    pub(crate) fn into_msgpack(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        rmpv::encode::write_value(&mut bytes, &pack(self)).expect("a vector takes any bytes");
        bytes
    }
}

fn unpack(packed: Packed) -> Option<Value> {
    Some(match packed {
        Packed::Nil => Value::Null,
        // Every extension is an unknown value. Some also say what is known of it, which we drop.
        Packed::Ext(..) => Value::Unknown,
        Packed::Boolean(flag) => Value::Bool(flag),
        Packed::Integer(integer) => match integer.as_i64() {
            Some(signed) => Value::Number(signed.into()),
            None => Value::Number(integer.as_u64()?.into()),
        },
        Packed::F32(float) => Value::Number(serde_json::Number::from_f64(float.into())?),
        Packed::F64(float) => Value::Number(serde_json::Number::from_f64(float)?),
        // A number that fits no other form comes as a string, and goes back as one.
        Packed::String(text) => Value::String(text.into_str()?),
        Packed::Binary(_) => return None,
        Packed::Array(items) => Value::List(items.into_iter().map(unpack).collect::<Option<_>>()?),
        Packed::Map(entries) => {
            let mut map = BTreeMap::new();
            for (key, entry) in entries {
                map.insert(key.as_str()?.to_owned(), unpack(entry)?);
            }
            Value::Map(map)
        }
    })
}

fn pack(value: Value) -> Packed {
    match value {
        Value::Null => Packed::Nil,
        Value::Unknown => Packed::Ext(0, vec![0]),
        Value::Bool(flag) => Packed::Boolean(flag),
        Value::Number(number) => match number.as_i64() {
            Some(integer) => integer.into(),
            // Terraform reads any number from its digits, with no loss.
            None => number.to_string().into(),
        },
        Value::String(text) => text.into(),
        Value::List(items) => Packed::Array(items.into_iter().map(pack).collect()),
        Value::Map(entries) => {
            let mut map = Vec::new();
            for (key, entry) in entries {
                map.push((key.into(), pack(entry)));
            }
            Packed::Map(map)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Value;

    #[test]
    fn both_forms_of_an_unknown_value_are_read() {
        assert_eq!(Value::from_msgpack(&[0xd4, 0, 0]), Some(Value::Unknown));
        // This one is known not to be null.
        assert_eq!(Value::from_msgpack(&[0xc7, 3, 12, 0x81, 1, 0xc2]), Some(Value::Unknown));
        assert_eq!(Value::Unknown.into_msgpack(), [0xd4, 0, 0]);
    }

    #[test]
    fn a_value_that_is_cut_short_is_refused() {
        assert_eq!(Value::from_msgpack(&[0xa5, b'a']), None);
        assert_eq!(Value::from_msgpack(&[0xdd, 0xff, 0xff, 0xff, 0xff]), None);
    }
}
