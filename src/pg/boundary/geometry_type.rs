//! PostGIS's `geometry`. Plain values are read and written as PostGIS stores them, and all others pass
//! through its I/O functions. Nothing depends on the search path.

use std::ffi::CStr;
use std::marker::PhantomData;

use pgrx::pg_sys::{self, Datum, FmgrInfo, MemoryContext, Oid};

use super::encoded::{self, Encoded, Encoding};
use super::signals::loading_postgis;
use super::text::{c_length, from_server, identifier, length};
use crate::base::{Error, ErrorKind, Result, Runtime, hex};
use crate::layer::{Layer, RowId};

/// A value that PostgreSQL holds.
#[derive(Clone, Copy)]
pub struct Geometry<'a>(Datum, PhantomData<&'a ()>);

impl<'a> Geometry<'a> {
    /// # Safety
    /// `datum` is a geometry, and outlives the result.
    pub(super) unsafe fn new(datum: Datum) -> Self {
        Self(datum, PhantomData)
    }

    pub(super) fn datum(self) -> Datum {
        self.0
    }

    /// Without its length. The bytes may be in the current memory context, and are not to be kept.
    fn stored(self, runtime: &Runtime) -> Result<&'a [u8]> {
        let mut value = self.0.cast_mut_ptr::<pg_sys::varlena>();
        // SAFETY: a geometry is a value of variable length.
        unsafe {
            if pgrx::varatt_is_1b_e(value) || pgrx::varatt_is_4b_c(value) {
                runtime.ensure(pg_sys::toast_raw_datum_size(self.0))?;
                value = pg_sys::pg_detoast_datum_packed(value);
            }
            Ok(pgrx::varlena_to_byte_slice(value))
        }
    }
}

pub struct GeometryType {
    oid: Oid,
    schema: String,
    send: *mut FmgrInfo,
    receive: *mut FmgrInfo,
    schema_oid: Oid,
}

impl GeometryType {
    /// # Safety
    /// `context` outlives the result.
    pub(super) unsafe fn look_up(context: MemoryContext) -> Self {
        unsafe {
            let (oid, schema_oid) = postgis_type_named_geometry();
            let schema = identifier(&from_server(pg_sys::get_namespace_name(schema_oid)));
            let prepare = |function: Oid| {
                let info = pg_sys::MemoryContextAllocZero(context, size_of::<FmgrInfo>()).cast();
                pg_sys::fmgr_info_cxt(function, info, context);
                info
            };
            let mut send = Oid::INVALID;
            let mut receive = Oid::INVALID;
            pg_sys::getTypeBinaryOutputInfo(oid, &mut send, &mut false);
            pg_sys::getTypeBinaryInputInfo(oid, &mut receive, &mut Oid::default());
            let [send, receive] = loading_postgis(|| [send, receive].map(prepare));
            let postgis = Self { oid, schema, send, receive, schema_oid };
            encoded::try_stored_form(|mut ewkb| {
                let datum = postgis.receive(&mut ewkb);
                pgrx::varlena_to_byte_slice(datum.cast_mut_ptr()).to_vec()
            });
            postgis
        }
    }

    pub fn oid(&self) -> Oid {
        self.oid
    }

    /// That of PostGIS, quoted.
    pub fn schema(&self) -> &str {
        &self.schema
    }

    /// Adds a geometry to `layer` as a row. What it allocates stays in the current memory context.
    pub(super) fn push(
        &self,
        geometry: Option<Geometry>,
        layer: &mut Layer,
        runtime: &Runtime,
    ) -> Result<RowId> {
        if let Some(geometry) = geometry.filter(|_| encoded::knows_stored_form())
            && let Some(row) = layer.push_stored(geometry.stored(runtime)?, runtime)?
        {
            return Ok(row);
        }
        let ewkb = geometry.map(|geometry| self.ewkb_of(geometry, runtime)).transpose()?;
        let count = || {
            geometry.and_then(|one| self.ask_postgis(c"st_npoints", one)).map_or(0, Datum::value)
        };
        layer.push_row(ewkb, count, runtime)
    }

    /// It is read back unchecked, as it was stored.
    pub(super) fn copy(&self, geometry: Geometry, runtime: &Runtime) -> Result<Encoded> {
        let bytes = runtime.collect(self.ewkb_of(geometry, runtime)?.iter().copied())?;
        Ok(Encoded { encoding: Encoding::MalformedEwkb, bytes })
    }

    /// The bytes are in the current memory context, and are not to be kept.
    fn ewkb_of<'a>(&self, Geometry(datum, _): Geometry<'a>, runtime: &Runtime) -> Result<&'a [u8]> {
        // SAFETY: it is a geometry.
        unsafe {
            // PostGIS holds the value and its EWKB at once.
            runtime.ensure(2 * pg_sys::toast_raw_datum_size(datum))?;
            Ok(pgrx::varlena_to_byte_slice(pg_sys::SendFunctionCall(self.send, datum)))
        }
    }

    /// Whether `ST_IsValid` takes it. An open ring raises an error.
    pub(super) fn is_valid(&self, geometry: Geometry) -> Option<bool> {
        let reason = self.ask_postgis(c"st_isvalidreason", geometry)?;
        // SAFETY: that function returns text.
        let reason = unsafe { CStr::from_ptr(pg_sys::text_to_cstring(reason.cast_mut_ptr())) };
        Some(reason == c"Valid Geometry")
    }

    /// Calls one of PostGIS's functions of a geometry; `None` if it has none of that name.
    fn ask_postgis(&self, name: &CStr, geometry: Geometry) -> Option<Datum> {
        // SAFETY: the function is looked up by the type of its one argument.
        unsafe {
            let function = pg_sys::GetSysCacheOid(
                pg_sys::SysCacheIdentifier::PROCNAMEARGSNSP.cast_signed(),
                pg_sys::Anum_pg_proc_oid as i16,
                name.as_ptr().into(),
                pg_sys::buildoidvector(&self.oid, 1).into(),
                self.schema_oid.into(),
                Datum::null(),
            );
            let is_postgis = pg_sys::getExtensionOfObject(pg_sys::ProcedureRelationId, function)
                == pg_sys::get_extension_oid(c"postgis".as_ptr(), false);
            is_postgis.then(|| pg_sys::OidFunctionCall1Coll(function, Oid::INVALID, geometry.0))
        }
    }

    pub(super) fn parse(&self, mut encoded: Encoded, runtime: &Runtime) -> Result<Datum> {
        self.datum_of(encoded.encoding, &mut encoded.bytes, runtime)
    }

    pub(super) fn datum_of(
        &self,
        encoding: Encoding,
        bytes: &mut [u8],
        runtime: &Runtime,
    ) -> Result<Datum> {
        match encoding {
            Encoding::Stored => runtime.ensure(bytes.len()).map(|()| varlena_of(bytes)),
            Encoding::Ewkb => runtime.ensure(2 * bytes.len()).map(|()| self.receive(bytes)),
            Encoding::MalformedEwkb => self.parse_unchecked(bytes, runtime),
        }
    }

    fn receive(&self, ewkb: &mut [u8]) -> Datum {
        let len = c_length(ewkb.len());
        let mut buffer =
            pg_sys::StringInfoData { data: ewkb.as_mut_ptr().cast(), len, maxlen: len, cursor: 0 };
        // SAFETY: the receive function only reads the buffer, and copies what it keeps.
        unsafe { pg_sys::ReceiveFunctionCall(self.receive, &mut buffer, self.oid, -1) }
    }

    /// By way of hexadecimal text, the one input that takes whatever PostGIS can store.
    pub(super) fn parse_unchecked(&self, ewkb: &[u8], runtime: &Runtime) -> Result<Datum> {
        if ewkb.len() >= 1 << 29 {
            return Err(Error::new(
                ErrorKind::LimitExceeded,
                "a result is too large for one value",
                "Take the row apart with ST_Dump first.",
            ));
        }
        Ok(self.parse_text(hex::encode(ewkb, runtime)?))
    }

    pub(super) fn parse_wkt(&self, wkt: &[u8], runtime: &Runtime) -> Result<Datum> {
        let text = wkt.strip_prefix("\u{feff}".as_bytes()).unwrap_or(wkt).trim_ascii_start();
        runtime.ensure(4 * text.len())?;
        Ok(self.parse_text(runtime.collect(text.iter().copied().chain([0]))?))
    }

    /// `text` is well-known text or hexadecimal binary, and ends in a zero byte.
    fn parse_text(&self, mut text: Vec<u8>) -> Datum {
        assert_eq!(text.last(), Some(&0));
        let mut input = Oid::INVALID;
        // SAFETY: `text` is a C string, and the input function copies what it keeps.
        unsafe {
            pg_sys::getTypeInputInfo(self.oid, &mut input, &mut Oid::default());
            pg_sys::OidInputFunctionCall(input, text.as_mut_ptr().cast(), self.oid, -1)
        }
    }
}

fn varlena_of(stored: &[u8]) -> Datum {
    let len = pg_sys::VARHDRSZ + stored.len();
    // SAFETY: the block has room for the length and the bytes, and is aligned for any type.
    unsafe {
        let value = pg_sys::palloc(len).cast::<u8>();
        pgrx::set_varsize_4b(value.cast(), c_length(len));
        value.add(pg_sys::VARHDRSZ).copy_from_nonoverlapping(stored.as_ptr(), stored.len());
        value.into()
    }
}

/// The type and its schema. pg_seam requires PostGIS, so it exists.
unsafe fn postgis_type_named_geometry() -> (Oid, Oid) {
    unsafe {
        let postgis = pg_sys::get_extension_oid(c"postgis".as_ptr(), false);
        let cache = pg_sys::SysCacheIdentifier::TYPENAMENSP.cast_signed();
        let unused = Datum::null();
        let list =
            pg_sys::SearchSysCacheList(cache, 1, c"geometry".as_ptr().into(), unused, unused);
        let entries = (*list).members.as_slice(length((*list).n_members)).iter();
        let mut types = entries.map(|&entry| {
            &*pg_sys::GETSTRUCT(&raw mut (*entry).tuple).cast::<pg_sys::FormData_pg_type>()
        });
        let found = types
            .find(|row| pg_sys::getExtensionOfObject(pg_sys::TypeRelationId, row.oid) == postgis);
        let found = found.map_or((Oid::INVALID, pg_sys::PG_CATALOG_NAMESPACE.into()), |row| {
            (row.oid, row.typnamespace)
        });
        pg_sys::ReleaseCatCacheList(list);
        found
    }
}
