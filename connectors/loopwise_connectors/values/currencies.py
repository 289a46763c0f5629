"""The signs and codes that may stand beside an amount."""

import re
import unicodedata

# ISO 4217, some codes that it has withdrawn, and the commoner crypto assets.
_CODES = frozenset(
    re.findall(
        r"\w+",
        """
        AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP
        BYN BZD CAD CDF CHF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP
        GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES
        KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR
        MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB
        RWF SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY
        TTD TWD TZS UAH UGX USD UYU UZS VED VES VND VUV WST XAF XAG XAU XCD XCG XDR XOF XPF YER ZAR
        ZMW ZWG ZWL DEM FRF ITL ESP NLG BTC XBT ETH USDT USDC DAI BNB SOL TRX XRP XMR LTC
        """,
    )
)
# Signs, and after the colon the codes that they may stand for. Any other symbol stands for itself.
# Those in lower case may be written in any. Most codes may not, or `3 cup` would be an amount.
_MEANINGS = f"""
    $: MXN ARS CLP COP UYU {" ".join(code for code in _CODES if code.endswith("D"))};
    € eur euro: EUR; £: GBP EGP; ¥: JPY CNY CNH; 円: JPY; 元 rmb: CNY TWD; ₩ 원: KRW; ₹: INR;
    rs: INR PKR LKR NPR MUR; ₽ руб: RUB; ₴ грн: UAH; ₺ tl: TRY; ₪ nis: ILS; ₦: NGN; ₱: PHP;
    ₫ đ: VND; ฿: THB; ₿: BTC; ξ: ETH; us$: USD; r$: BRL; a$ au$: AUD; c$ ca$: CAD; hk$: HKD;
    nz$: NZD; s$: SGD; nt$: TWD; mx$: MXN; s/: PEN; kr: SEK NOK DKK ISK; zł: PLN; kč: CZK; Ft: HUF;
    lei: RON; лв: BGN; fr sfr: CHF; r: ZAR; rm: MYR; rp: IDR; tk ৳: BDT; ksh: KES; kn: HRK;
    usd: USD; gbp: GBP; chf: CHF; btc: BTC; eth: ETH;
    din: RSD; cfa fcfa: XOF XAF; dhs د.إ: AED; sr ر.س: SAR
"""  # noqa: RUF001
_SIGNS = {
    sign: frozenset(codes.split())
    for signs, codes in (meaning.split(":") for meaning in _MEANINGS.split(";"))
    for sign in signs.split()
}


def currencies_meant_by(mark: str) -> frozenset[str] | None:
    """Return the currencies that a sign or code may stand for, or None if it is neither."""
    mark = mark.rstrip(".")
    if mark in _CODES:
        return frozenset([mark])
    if meant := _SIGNS.get(mark) or _SIGNS.get(mark.casefold()):
        return meant
    has_symbol = any(unicodedata.category(each) == "Sc" for each in mark)
    return frozenset([mark]) if has_symbol and len(mark) <= 4 else None
