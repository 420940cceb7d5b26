//! What an option may hold, and how text becomes it.

use std::fmt;

/// The sort of value that an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// A whole number.
    Integer,
    /// A number.
    Real,
    /// One of some names.
    Choice,
    /// One number, or several with commas between.
    Reals,
}

/// The values allowed. Ranges hold both ends.
#[derive(Clone, Copy)]
pub enum Domain {
    Integer(i128, i128),
    Real(f64, f64),
    /// Numbers of at least this.
    Reals(f64),
    Choice(&'static [&'static str]),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Integer(i128),
    Real(f64),
    Reals(Vec<f64>),
    Choice(&'static str),
}

/// The most numbers in a list.
const MAX_LIST: usize = 64;

impl Domain {
    pub fn kind(self) -> OptionKind {
        match self {
            Self::Integer(..) => OptionKind::Integer,
            Self::Real(..) => OptionKind::Real,
            Self::Reals(_) => OptionKind::Reals,
            Self::Choice(_) => OptionKind::Choice,
        }
    }

    pub fn parse(self, text: &str) -> Option<Value> {
        // Adding 0 turns −0 into 0.
        let real = |text: &str| text.trim().parse::<f64>().ok().map(|value| value + 0.0);
        match self {
            Self::Integer(least, most) => {
                let whole = || real(text).filter(|value| value.fract() == 0.0).map(|value| value as i128);
                text.parse().ok().or_else(whole).filter(|value| (least..=most).contains(value)).map(Value::Integer)
            }
            Self::Real(least, most) => real(text).filter(|value| (least..=most).contains(value)).map(Value::Real),
            Self::Reals(least) => {
                let each = text.split(',').map(|part| real(part).filter(|value| (least..=f64::MAX).contains(value)));
                each.collect::<Option<Vec<f64>>>().filter(|list| list.len() <= MAX_LIST).map(Value::Reals)
            }
            Self::Choice(names) => names.iter().find(|&&name| name == text).map(|name| Value::Choice(name)),
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Integer(least, _) if least < 0 => write!(f, "a whole number of up to 64 bits"),
            Self::Integer(least, most) if most >= i64::MAX.into() => write!(f, "a whole number of at least {least}"),
            Self::Integer(least, most) if most == least + 1 => write!(f, "{least} or {most}"),
            Self::Integer(least, most) => write!(f, "a whole number from {least} to {most}"),
            Self::Real(least, most) if most >= f64::MAX => write!(f, "a number of at least {least}"),
            Self::Real(least, most) => write!(f, "a number from {} to {}", Value::Real(least), Value::Real(most)),
            Self::Reals(least) => write!(f, "a number of at least {least}, or up to {MAX_LIST} with commas between"),
            Self::Choice(names) => f.write_str(&names.join(", ")),
        }
    }
}

/// Text that parses back to the same value.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) if *value != 0.0 && !(1e-4..1e16).contains(value) => write!(f, "{value:e}"),
            Self::Real(value) => write!(f, "{value}"),
            Self::Reals(values) => {
                f.write_str(&values.iter().map(|&value| Self::Real(value).to_string()).collect::<Vec<_>>().join(","))
            }
            Self::Choice(name) => f.write_str(name),
        }
    }
}
