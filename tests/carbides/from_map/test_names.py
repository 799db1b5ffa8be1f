import pytest

from isokam.carbides.from_map.names import is_carbide

CARBIDES = """\
M23C6|m23c6|Cr23C6|Cr23 C6|CR23C6|Cr₂₃C₆|M_23C_6|(Cr,Fe)23C6|(Fe, Cr)7 C3|Fe23(C,B)6|M7C3|M6C
M2C|MC|M(C,N)|Fe3C|Fe3 C|FE3C|C Fe3|CFe3|C6 Cr23|Fe5C2|Fe2.4C|TiC|Ti C|tic|NbC|VC|V4C3|WC|W2C
Mo2C|TaC|HfC|ZrC|SiC|6H-SiC|B4C|Co3W3C|Fe3Mo3C|Ti(C,N)|TiCN|(Ti,Nb)(C,N)|Ti C0.7 N0.3|NbC0.87
Fe3AlC|Cementite|Zementit|Iron carbide|Tungsten Carbide|Chromium_Carbide
Titanium carbonitride|Cohenite|kappa-carbide|Hägg|M23C6 fcc|Cr7C3 (orthorhombic)|TiC_cubic
Phase 2: NbC|Fe3C Pnma
Co6W6C|Fe4C|TiNbC|(Fe,Cr)C|C Co6 W6|Fe21W2C6|V8C7|TiCx|Fe2MoC|Mn5C2|Ni3C|C3 Cr7|Be2C|FeC"""
OTHERS = """\
bcc|fcc|hcp|BCC|FCC|bct|BC|Iron BCC|Iron bcc (old)|Fe bcc|Fe-BCC|FeBCC|Ni fcc|Co|CO|Cr|CR|Sc
SC|Cu|CU|Ca|Ce|C|Carbon|Graphite|Calcite|CaCO3|Ca C O3|Ca (C O3)|FeCO3|Calcium carbonate|NaCl
CoCr|Co Cr|FeCo|NiCr|CrCoNi|CrN|Cr2N|TiN|Cr2O3|Ni3Al|Ni-superalloy|Zirc-alloy4|Zinc|Cubic
Ti cubic|Alnico|Sigma|Fe-C|Fe-0.4C|Fe0.4C|Fe C0.03|Martensite Fe C|carbide-free bainite
Zr C2/m|Copper|Phase C|Silicon|
Fe15.1 C|C Fe15.1|C0.06 Fe0.94|C0.12 Fe1.88|Fe1.91 C0.09|FeCrC bcc|Fe Cr C|CrFeC|C Cr Fe|CoCrFeNiC
C Co Cr Fe Ni|FeMnAlC|FeC fcc|Fe70Cr18Ni11C1|Fe20Co20Cr20Ni20Mn19C|Ni50C
Fe C0.18|Ti C0.02|C0.01 Cr0.2 Fe0.79"""


def _names(text):
    return text.replace("\n", "|").split("|")


def test_carbides_are_recognised():
    assert [name for name in _names(CARBIDES) if not is_carbide(name)] == []


def test_other_phases_are_not():
    assert [name for name in _names(OTHERS) if is_carbide(name)] == []


@pytest.mark.parametrize("name", ["m" + "1" * 500, "b " * 500, "(" * 300])
def test_a_garbled_name_is_no_carbide(name):
    assert not is_carbide(name)
